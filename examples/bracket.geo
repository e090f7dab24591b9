// The part in bracket.lua, in centimetres. To make bracket.msh: gmsh -2 bracket.geo
Point(1) = {0, 0, 0};
Point(2) = {4, 0, 0};
Point(3) = {6, 0, 0};
Point(4) = {6, 1, 0};
Point(5) = {4, 1, 0};
Point(6) = {3, 1, 0};
Point(7) = {3, 2, 0};
Point(8) = {2, 2, 0};
Point(9) = {2, 3, 0};
Point(10) = {1, 3, 0};
Point(11) = {1, 4, 0};
Point(12) = {0, 3, 0};
Point(13) = {1.5, 3, 0};
Point(14) = {1, 3.5, 0};
Point(15) = {0.5, 3, 0};
Point(16) = {1, 2.5, 0};

Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 6};
Circle(6) = {6, 7, 8};
Line(7) = {8, 9};
Circle(8) = {9, 10, 11};
Circle(9) = {11, 10, 12};
Line(10) = {12, 1};
Line(11) = {2, 5};
Circle(12) = {13, 10, 14};
Circle(13) = {14, 10, 15};
Circle(14) = {15, 10, 16};
Circle(15) = {16, 10, 13};

Curve Loop(1) = {1, 11, 5:10};
Curve Loop(2) = {12:15};
Curve Loop(3) = {2, 3, 4, -11};
Plane Surface(1) = {1, 2};
Plane Surface(2) = {3};

Physical Curve("bore") = {12:15};
Physical Curve("tip") = {3};
Physical Curve("lagged") = {1, 2, 4:10};
Physical Surface("arm") = {1};
Physical Surface("heater") = {2};

Mesh.MeshSizeMin = 0.7;
Mesh.MeshSizeMax = 0.7;
Mesh.ElementOrder = 3;
Mesh.MshFileVersion = 4.1;
