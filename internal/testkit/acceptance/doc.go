// Package acceptance tests the product from outside, as its users meet it: the built program and the
// library's front door. It has no code but its tests.
package acceptance
