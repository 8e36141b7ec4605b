// CGAL's Efficient RANSAC with its default settings and PCA normals: each point's shape, or -1.
#include "common.h"
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Shape_detection/Efficient_RANSAC.h>
#include <CGAL/pca_estimate_normals.h>
#include <CGAL/property_map.h>

namespace detection = CGAL::Shape_detection;
using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Item = std::tuple<Kernel::Point_3, Kernel::Vector_3, size_t>;
using PointMap = CGAL::Nth_of_tuple_property_map<0, Item>;
using NormalMap = CGAL::Nth_of_tuple_property_map<1, Item>;
using Traits = detection::Efficient_RANSAC_traits<Kernel, std::vector<Item>, PointMap, NormalMap>;

int main(int argc, char **)
{
    if (argc != 1)
        fail("usage: cgal-ransac < points");
    FILE *out = claimStdout();
    int dim = 3;
    std::vector<Item> items;
    for (const Row &p : readPoints(dim))
        items.emplace_back(Kernel::Point_3(p[0], p[1], p[2]), Kernel::Vector_3(0, 0, 1),
                           items.size());
    double start = cpuSeconds();

    const unsigned neighbours = 18; // as in CGAL's examples
    CGAL::get_default_random() = CGAL::Random(1);
    CGAL::pca_estimate_normals<CGAL::Sequential_tag>(
        items, neighbours, CGAL::parameters::point_map(PointMap()).normal_map(NormalMap()));
    detection::Efficient_RANSAC<Traits> ransac;
    ransac.set_input(items);
    ransac.add_shape_factory<detection::Plane<Traits>>();
    ransac.add_shape_factory<detection::Cylinder<Traits>>();
    ransac.add_shape_factory<detection::Cone<Traits>>();
    ransac.add_shape_factory<detection::Sphere<Traits>>();
    ransac.add_shape_factory<detection::Torus<Traits>>();
    ransac.detect();
    reportTime(start, cpuSeconds() - start, items.size());

    std::vector<double> labels(items.size(), -1);
    double number = 0;
    for (const auto &shape : ransac.shapes()) {
        for (size_t i : shape->indices_of_assigned_points())
            labels[std::get<2>(items[i])] = number;
        number++;
    }
    for (double &label : labels)
        printRow(out, &label, 1);
    closeOutput(out);
}
