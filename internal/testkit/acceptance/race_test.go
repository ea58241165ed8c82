//go:build race

package acceptance

const underRace = true
