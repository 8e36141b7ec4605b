// sisl-intersect A B|HEIGHT TOLERANCE: SISL's intersections of object i of one spline stream with
// object i of another, or with the plane z = HEIGHT. The objects are polynomial and untrimmed.
// Sections are marched to the tolerance.
#include "common.h"
#include <fstream>
#include <sisl.h>

struct Spline {
    SISLCurve *curve = nullptr;
    SISLSurf *surface = nullptr;
};

static std::vector<double> readNumbers(std::istream &in, size_t count, bool afterWord)
{
    std::string word;
    if (afterWord)
        in >> word;
    std::vector<double> values(count);
    for (double &value : values)
        if (!(in >> value))
            fail("a number is missing");
    return values;
}

static std::vector<Spline> readSplines(const char *path)
{
    std::ifstream in(path);
    std::vector<Spline> splines;
    for (std::string line; getline(in, line);) {
        int dim, p, q, n, m;
        if (sscanf(line.c_str(), "curve dim=%d degree=%d count=%d", &dim, &p, &n) == 3) {
            auto knots = readNumbers(in, n + p + 1, true), points = readNumbers(in, n * dim, false);
            splines.push_back(
                {newCurve(n, p + 1, knots.data(), points.data(), 1, dim, 1), nullptr});
        } else if (sscanf(line.c_str(), "surface dim=3 degree=%d,%d count=%d,%d", &p, &q, &n, &m) ==
                   4) {
            auto u = readNumbers(in, n + p + 1, true), v = readNumbers(in, m + q + 1, true),
                 points = readNumbers(in, n * m * 3, false);
            splines.push_back(
                {nullptr, newSurf(n, m, p + 1, q + 1, u.data(), v.data(), points.data(), 1, 3, 1)});
        }
    }
    return splines;
}

// The number of points and branches.
static int meet(const Spline &a, const Spline *b, double height, double tolerance)
{
    double *first = nullptr, *second = nullptr, point[] = {0, 0, height}, normal[] = {0, 0, 1};
    int points = 0, branches = 0, status;
    SISLIntcurve **list = nullptr;
    if (!b)
        s1851(a.surface, point, normal, 3, 1e-15, tolerance, &points, &first, &branches, &list,
              &status);
    else if (b->curve)
        s1857(a.curve, b->curve, 1e-15, tolerance, &points, &first, &second, &branches, &list,
              &status);
    else if (a.curve)
        s1858(b->surface, a.curve, 1e-15, tolerance, &points, &first, &second, &branches, &list,
              &status);
    else
        s1859(a.surface, b->surface, 1e-15, tolerance, &points, &first, &second, &branches, &list,
              &status);
    for (int i = 0; i < branches && a.surface; i++)
        if (b)
            s1310(a.surface, b->surface, list[i], tolerance, 0, 0, 0, &status);
        else
            s1314(a.surface, point, normal, 3, 1e-15, tolerance, 0, list[i], 0, 0, &status);
    free(first);
    free(second);
    if (list)
        freeIntcrvlist(list, branches);
    return points + branches;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        fail("usage: sisl-intersect A B|HEIGHT TOLERANCE");
    const std::vector<Spline> a = readSplines(argv[1]), b = readSplines(argv[2]);
    if (a.empty() || (!b.empty() && a.size() != b.size()))
        fail("give as many objects in B as in A");
    const double height = b.empty() ? number(argv[2]) : 0, tolerance = number(argv[3]),
                 setup = cpuSeconds();
    size_t found = 0;
    for (size_t i = 0; i < a.size(); i++)
        found += meet(a[i], b.empty() ? nullptr : &b[i], height, tolerance);
    reportTime(setup, cpuSeconds() - setup, found);
}
