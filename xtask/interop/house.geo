// Hexahedra beside prisms, under tetrahedra that meet the hexahedra through pyramids.
DefineConstant[layers = 2, mixed = 1];

Point(1) = {0, 0, 0};
edge[] = Extrude {0, 1, 0} { Point{1}; Layers{layers}; };
If (mixed)
  left[] = Extrude {-1, 0, 0} { Curve{edge[1]}; Layers{layers}; Recombine; };
  right[] = Extrude {0.7, 0, 0} { Curve{edge[1]}; Layers{layers}; };
  room[] = Extrude {0, 0, 1} { Surface{left[1]}; Layers{layers}; Recombine; };
  porch[] = Extrude {0, 0, 1} { Surface{right[1]}; Layers{layers}; Recombine; };
Else
  left[] = Extrude {-1, 0, 0} { Curve{edge[1]}; };
  right[] = Extrude {0.7, 0, 0} { Curve{edge[1]}; };
  room[] = Extrude {0, 0, 1} { Surface{left[1]}; };
  porch[] = Extrude {0, 0, 1} { Surface{right[1]}; };
EndIf
roof[] = Extrude {0.1, 0.2, 0.8} { Surface{room[0]}; };
Mesh.MeshSizeMin = 1 / layers;
Mesh.MeshSizeMax = 1 / layers;

Physical Volume("ground floor", 1) = {room[1], porch[1]};
Physical Volume("roof", 2) = {roof[1]};
Physical Surface("floor", 3) = {left[1], right[1]};
