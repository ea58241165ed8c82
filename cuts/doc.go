// Package cuts holds the separators, which find valid rows that an LP solution violates, and the pool through
// which workers share the rows that name only purchases.
package cuts
