// Graphs as bits: one for each pair in the order of `pair_index`, the first in the highest place.
#pragma once

#include <cstdint>
#include <edgewise/core/archive.hpp>
#include <edgewise/graph/concepts.hpp>
#include <vector>

namespace edgewise::detail {

inline Index packed_bytes(int nodes) { return (pair_count(nodes) + 7) / 8; }

inline unsigned pair_mask(Index pair) { return 0x80U >> static_cast<unsigned>(pair % 8); }

inline void append_packed(const Graph& graph, std::vector<std::uint8_t>& bytes) {
  const auto start = static_cast<Index>(bytes.size());
  bytes.resize(start + packed_bytes(graph.nodes()));
  for_each_edge(graph, [&](int i, int j) {
    const Index pair = pair_index(graph.nodes(), i, j);
    bytes[start + pair / 8] |= pair_mask(pair);
  });
}

inline Graph unpack(int nodes, const std::vector<std::uint8_t>& bytes) {
  Graph graph(nodes);
  for (int i = 0; i < nodes; ++i) {
    const Index before = pair_index(nodes, i, i + 1) - (i + 1);
    for (int j = i + 1; j < nodes; ++j) {
      const Index pair = before + j;
      if ((bytes[pair / 8] & pair_mask(pair)) != 0) graph.set_edge(i, j);
    }
  }
  return graph;
}

template <GraphType G>
void persist_graph(G& graph, const Archive& archive) {
  std::vector<std::uint8_t> bytes;
  append_packed(graph.ordinary(), bytes);
  archive.field("graph", std::span(bytes));
  if (archive.restoring()) graph.assign(unpack(graph.ordinary().nodes(), bytes));
}

}  // namespace edgewise::detail
