\ One week of a bakery, in trays.
Maximize
 margin: 22 bread + 31 rolls + 58 croissants + 74 cakes
Subject To
 oven_hours:      0.9 bread + 0.5 rolls + 0.6 croissants + 1.2 cakes <= 140
 labour_baking:   0.4 bread + 0.6 rolls + 1.3 croissants + 1.1 cakes <= 150
 labour_packing:  0.1 bread + 0.3 rolls + 0.2 croissants + 0.6 cakes <= 48
 flour_kg:         12 bread +   8 rolls +   6 croissants +   4 cakes <= 1700
 butter_kg:                   0.5 rolls +   3 croissants +   2 cakes <= 230
 school_contract:     bread +     rolls                              >= 110
Bounds
 rolls <= 90
 cakes <= 40
End
