\ Haverly's pooling problem: two crudes meet in a pool, whose sulphur p is not known in advance.
Maximize
 profit: 9 px + 15 py - cx + 5 cy - 6 a - 16 b
Subject To
 pool: a + b - px - py = 0
 sulphur: 3 a + b - [ p * px + p * py ] = 0
 quality_x: [ p * px ] - 2.5 px - 0.5 cx <= 0
 quality_y: [ p * py ] - 1.5 py + 0.5 cy <= 0
 demand_x: px + cx <= 100
 demand_y: py + cy <= 200
Bounds
 1 <= p <= 3
End
