// Spherical cavities of radii 0.3 and 0.2 in a ball of radius 1.
// Mesh it with: gmsh -3 two-conductors.geo -setnumber h 0.25 && gzip -9n two-conductors.msh
SetFactory("OpenCASCADE");
DefineConstant[ h = 0.25 ];
Mesh.MeshSizeMax = h;
Mesh.MeshSizeFromCurvature = 4 / h;

Sphere(1) = {0, 0, 0, 1};
Sphere(2) = {-0.4, 0, 0, 0.3};
Sphere(3) = {0.4, 0, 0, 0.2};
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };

large() = Surface In BoundingBox{-0.8, -0.4, -0.4, 0, 0.4, 0.4};
small() = Surface In BoundingBox{0, -0.4, -0.4, 0.8, 0.4, 0.4};
tank() = Surface{:};
tank() -= {large(), small()};
Physical Volume("oil") = {4};
Physical Surface("large") = large();
Physical Surface("small") = small();
Physical Surface("tank") = tank();
