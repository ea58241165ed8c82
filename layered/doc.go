// Package layered holds the layered graph, in which a copy of a node also says how far a route has run since its
// last relay, and the L-CUT formulation on it with one function per row family. The tuned search grows the
// formulation walk by walk; the published models build all of it.
//
// The models are from Leitner, Ljubić, Riedler and Ruthmair, "The Directed Network Design Problem with Relays"
// (Odysseus 2018). We depart from them in one way: commodities share a z by group, not always by source.
//
// The package's functions take the solver's internal types. Programs use the root package instead.
package layered
