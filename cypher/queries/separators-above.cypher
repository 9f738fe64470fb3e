// The separators above a junction, from the top down.
// Result kinds: order
// In Neo4j Browser, first run  :param {network: 'demo', result: 'fcs', junction: 1}
WITH replace($result, '-', '_') + '_rank' AS rank
MATCH (j:Junction {network: $network})
WHERE j.id IN [$junction, toString($junction)]
MATCH (p:Part {network: $network, result: $result})
WHERE p.first_rank <= j[rank] <= p.last_rank AND p.separator_size > 0
WITH rank, collect(p) AS parts
MATCH (s:Junction {network: $network})
WITH parts, s, s[rank] AS own
UNWIND [p IN parts WHERE p.last_rank - p.separator_size < own <= p.last_rank] AS p
WITH p, s ORDER BY own
RETURN p.level AS level, p.part AS part, p.size AS part_size, collect(s.id) AS separator
ORDER BY part_size DESC
