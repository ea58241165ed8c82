// Package shared holds what users, coordinators and workers agree on: the instance, the result and the
// exact numbers in both. The types marshal to the JSON formats that docs/formats.md describes.
package shared
