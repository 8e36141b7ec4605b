# Programs on other libraries, for comparison only; frame.sh builds them when a script asks.
# SISL is under the AGPL and CGAL's tree under the GPL: no part of strak links them.

OUT ?= ../../../build/bench/peers
CXXFLAGS ?= -O2 -Wall -Wextra
GEOMETRY := -lTKGeomAlgo -lTKGeomBase -lTKG3d -lTKG2d -lTKMath -lTKernel

$(OUT)/occt-cad: LIBS = -lTKIGES -lTKSTEP -lTKXSBase -lTKMesh -lTKTopAlgo -lTKBRep $(GEOMETRY)
$(OUT)/cgal-%: LIBS = -lmpfr -lgmp
$(OUT)/peer-fitcurve $(OUT)/peer-arcs: LIBS = $(GEOMETRY) -lsisl
$(OUT)/sisl-%: LIBS = -lsisl

$(OUT)/%: %.cpp common.h
	@mkdir -p $(OUT)
	$(CXX) -std=c++17 -DNDEBUG $(CXXFLAGS) -isystem /usr/include/opencascade -o $@ $< $(LIBS)
