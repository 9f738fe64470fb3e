// The lowest separator above two junctions: that of the smallest part that holds both.
// Result kinds: order
// In Neo4j Browser, first run  :param {network: 'demo', result: 'fcs', from: 1, to: 500}
WITH replace($result, '-', '_') + '_rank' AS rank
MATCH (a:Junction {network: $network}), (b:Junction {network: $network})
WHERE a.id IN [$from, toString($from)] AND b.id IN [$to, toString($to)]
MATCH (p:Part {network: $network, result: $result})
WHERE p.first_rank <= a[rank] <= p.last_rank AND p.first_rank <= b[rank] <= p.last_rank
  AND p.separator_size > 0
WITH rank, p ORDER BY p.size LIMIT 1
MATCH (s:Junction {network: $network})
WHERE p.last_rank - p.separator_size < s[rank] <= p.last_rank
RETURN p.level AS level, p.part AS part, s.id AS junction, s.location AS location
ORDER BY s[rank]
