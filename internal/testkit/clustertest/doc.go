// Package clustertest holds the tests that need a coordinator and workers together: real processes with a
// stock nats-server on loopback, and both sides in one process with scripted searchers.
package clustertest
