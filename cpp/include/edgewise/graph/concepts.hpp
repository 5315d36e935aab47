// What a type must offer to serve as the graph of a chain.
#pragma once

#include <concepts>
#include <edgewise/graph/graph.hpp>
#include <span>

namespace edgewise {

/// A family of graphs that is explored one *link* at a time. A link is the unit that a graph gains
/// or loses, and that the graph prior counts: an edge, or all the edges between two groups of
/// variables. It is named by its two ends.
///
///   ordinary()        the graph on the variables
///   group_count()     the possible ends of links
///   members(a)        the variables of an end; one with several can be linked to itself
///   link_count()      links present
///   link_capacity()   links in the fullest graph of the family
///   has_link(a, b)
///   can_flip(a, b)    whether adding or removing the link gives a graph of the family
///   flip(a, b)        adds or removes it
///   assign(graph)     becomes the member of the family whose ordinary form is `graph`
template <class G>
concept GraphType = std::copyable<G> && requires(G graph, const G view, const Graph other, int a) {
  { view.ordinary() } -> std::same_as<const Graph&>;
  { view.group_count() } -> std::convertible_to<int>;
  { view.members(a) } -> std::same_as<std::span<const int>>;
  { view.link_count() } -> std::convertible_to<Index>;
  { view.link_capacity() } -> std::convertible_to<Index>;
  { view.has_link(a, a) } -> std::convertible_to<bool>;
  { view.can_flip(a, a) } -> std::convertible_to<bool>;
  graph.flip(a, a);
  graph.assign(other);
};

/// A family whose links are single edges, named by their nodes.
template <class G>
concept EdgeGraphType = GraphType<G> && G::links_are_edges;

}  // namespace edgewise
