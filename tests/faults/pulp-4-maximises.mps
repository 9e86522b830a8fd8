*SENSE:Maximize
NAME          m
ROWS
 N  OBJ
 L  c
COLUMNS
    x         c          1.000000000000e0
    x         OBJ       -3.000000000000e0
RHS
    RHS       c          5.000000000000e0
BOUNDS
 UP BND       x          4.000000000000e0
ENDATA
