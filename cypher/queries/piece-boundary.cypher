// The boundary of a piece of a division: the junctions that it shares, and with which pieces.
// Result kinds: division
// In Neo4j Browser, first run  :param {network: 'demo', result: 'fcs_r200', piece: 0}
MATCH (p:Piece {network: $network, result: $result, piece: $piece})
WITH replace($result, '-', '_') + '_pieces' AS pieces,
     COLLECT { MATCH (p)-[:CHILD*0..]->(q:Piece) RETURN q.piece } AS inside,
     COLLECT { MATCH (q:Piece)-[:CHILD*]->(p) RETURN q.piece } AS above
MATCH (j:Junction {network: $network})
WHERE any(number IN j[pieces] WHERE number IN inside)
WITH j, [number IN j[pieces] WHERE NOT number IN inside + above] AS others
WHERE others <> []
RETURN j.id AS junction, j.location AS location, others AS shared_with
ORDER BY junction
