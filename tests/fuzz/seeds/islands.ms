ms 3 2 -t 2 -T -I 2 2 1 5
42

//
((1:1,2:1):2,3:3);
segsites: 2
positions: 0.5 0.5
01
01
10

//
segsites: 1
positions: 0.1
0
1
0
