\ A goal programme: as near to 100 as the oven allows.
Minimize
 miss: 2 dev- + dev+
Subject To
 target: 4 x + dev- - dev+ = 100
 oven: x <= 20
End
