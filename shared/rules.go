package shared

// Routing is the rule that routes must obey.
type Routing string

// The routing rules. The optimum under RoutingSimple is never above the one under RoutingTree.
const (
	// RoutingSimple gives each commodity a path that visits no node twice.
	RoutingSimple Routing = "simple"
	// RoutingTree also makes the routes of each source an arborescence: they enter a node by one arc only.
	RoutingTree Routing = "tree"
	// RoutingWalk lets a route visit a node again, and pays for a link once however often it passes.
	RoutingWalk Routing = "walk"
)

// Model is the formulation that is solved.
type Model string

// ModelLCut is the tuned path. The others are as published; docs/models.md defines them.
const (
	ModelLCut        Model = "lcut"
	ModelLCutDynamic Model = "lcut-d"
	ModelLCutStatic  Model = "lcut-s"
	ModelLMCF        Model = "lmcf"
	ModelNodeArc     Model = "na"
)
