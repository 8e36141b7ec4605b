/* Files that get passed as points by mistake. Some hold rows of numbers, and would be misread. */
#include "io/points/format.h"

#include "base/memory.h"
#include "base/scalar.h"
#include "io/points/cells.h"

#define EXPORT "export the points as text, PLY, LAS or E57"
#define MESH "save it as STL, PLY or OBJ"
#define VECTOR "save its points as CSV with ogr2ogr, GPSBabel or QGIS"
#define RASTER "save it as XYZ or as an ESRI ASCII grid with gdal_translate"
#define PARAVIEW "in ParaView, save its data as CSV or PLY"
#define SAMPLE "spleval makes points from splines"
#define CONVERT "readcad makes splines of it, and spleval makes points from those"
#define NEUTRAL "export it as STEP, IGES or DXF for readcad"

struct foreign {
    const char *mark, *kind, *advice;
};

/* By their first bytes. */
static const struct foreign SIGNATURES[] = {
    {"\x1f\x8b", "compressed with gzip", "pipe it through zcat"},
    {"BZh9", "compressed with bzip2", "pipe it through bzcat"},
    {"\3757zXZ", "compressed with xz", "pipe it through xzcat"},
    {"\x28\xb5\x2f\xfd", "compressed with zstd", "pipe it through zstdcat"},
    {"7z\xbc\xaf", "a 7-Zip archive", "unpack it"},
    {"Rar!\x1a", "a RAR archive", "unpack it"},
    {"PK\x03\x04", "a ZIP archive, such as a workbook or 3MF",
     "unpack it, or save it as CSV or STL"},
    {"\xd0\xcf\x11\xe0", "an Excel workbook, or another Windows document", "save it as CSV"},
    {"version https://git-lfs", "a Git LFS pointer", "git lfs pull fetches the file"},
    {"{\\rtf", "rich text (RTF)", "save it as plain text"},
    {"%PDF-", "a PDF document", EXPORT},
    {"%!PS", "a PostScript picture", EXPORT},
    {"\x89PNG", "a PNG picture", EXPORT},
    {"\xff\xd8\xff", "a JPEG picture", EXPORT},
    {"II*", "a TIFF picture or raster", RASTER},
    {"DSAA", "a Surfer grid", RASTER},
    {"DSBB", "a Surfer grid", RASTER},
    {"DSRB", "a Surfer grid", RASTER},
    {"CDF\x01", "a NetCDF file", RASTER},
    {"CDF\x02", "a NetCDF file", RASTER},
    {"aISO-1.0", "a matrix of heights (SDF)", EXPORT},
    {"aBCR-1.0", "a matrix of heights (SDF)", EXPORT},
    {"\x89HDF", "an HDF5 file", EXPORT},
    {"\x93NUMPY", "a NumPy array", "write it with numpy.savetxt"},
    {"MATLAB 5.0 MAT", "a MATLAB file", "write it with writematrix"},
    {"MATLAB 7.3 MAT", "a MATLAB file", "write it with writematrix"},
    {"SQLite format 3", "an SQLite database or a GeoPackage", VECTOR},
    {"# vtk DataFile", "a VTK file", PARAVIEW},
    {"$MeshFormat", "a Gmsh mesh, not one table", MESH},
    {"MeshVersionFormatted", "a Medit mesh, not one table", MESH},
    {"#VRML", "a VRML scene", MESH},
    {"#Inventor", "an Open Inventor scene", MESH},
    {"glTF\x02", "a glTF scene", MESH},
    {"Kaydara FBX", "an FBX scene", MESH},
    {"; FBX", "an FBX scene", MESH},
    {"$GPGGA,", "an NMEA log", "gpsbabel makes a table of it"},
    {"$GPRMC,", "an NMEA log", "gpsbabel makes a table of it"},
    {"$GNGGA,", "an NMEA log", "gpsbabel makes a table of it"},
    {"$GNRMC,", "an NMEA log", "gpsbabel makes a table of it"},
    {"ISO-10303-21", "a STEP model", CONVERT},
    {"AutoCAD Binary DXF", "a DXF drawing", CONVERT},
    {"3D Geometry File Format", "a Rhino model", NEUTRAL},
    {"**ABCDEFGHIJKLMNOPQRSTUVWXYZ", "a Parasolid model", NEUTRAL},
    {"# format: strak-sums", "the sums of a fit, not points", "fitsurf merges and solves them"},
    {"# format: strak-spline", "a spline stream, not points", SAMPLE}};

/* By their root element. */
static const struct foreign DOCUMENTS[] = {
    {"gpx", "a GPX track", VECTOR},
    {"kml", "a KML map", VECTOR},
    {"FeatureCollection", "a GML map", VECTOR},
    {"svg", "an SVG picture", "save its curves as DXF for readcad"},
    {"VTKFile", "a VTK file", PARAVIEW},
    {"LandXML", "a LandXML survey", EXPORT},
    {"QIFDocument", "a QIF document", EXPORT},
    {"COLLADA", "a COLLADA scene", MESH},
    {"X3D", "an X3D scene", MESH},
    {"amf", "an AMF mesh", MESH},
    {"Workbook", "an Excel workbook", "save it as CSV"},
    {"html", "an HTML page, not one table", EXPORT}};

static enum strak_status refuse(const char *kind, const char *advice, struct strak_error *error)
{
    return FAIL(error, STRAK_BAD_INPUT, "this is %s; %s", kind, advice);
}

/* The name of the first element, without its namespace. */
static struct chars root_element(struct chars head)
{
    for (const char *open; (open = chars_find(head, '<'));) {
        head.at = open + 1;
        struct chars name = {head.at, head.at};
        for (; name.end < head.end &&
               (is_letter(*name.end) || is_digit(*name.end) || *name.end == ':');
             name.end++)
            name.at = *name.end == ':' ? name.end + 1 : name.at;
        if (!chars_empty(name))
            return name;
    }
    return chars_of("");
}

/* A heading may have a tag of its own, such as <Data>, above plain rows. */
static enum strak_status refuse_markup(struct chars head, struct strak_error *error)
{
    if (!chars_start(head, "<"))
        return STRAK_OK;
    const struct chars root = root_element(head);
    for (size_t i = 0; i < LENGTH_OF(DOCUMENTS); i++)
        if (chars_are(root, DOCUMENTS[i].mark))
            return refuse(DOCUMENTS[i].kind, DOCUMENTS[i].advice, error);
    return chars_start(head, "<?xml") || chars_start(head, "<!DOCTYPE")
               ? refuse("XML, not one table", EXPORT, error)
               : STRAK_OK;
}

static enum strak_status refuse_binary(struct chars head, struct strak_error *error)
{
    if (chars_start(head, "AC10"))
        return refuse("a DWG drawing", NEUTRAL, error);
    if (chars_start(head, "MM"))
        return refuse("a TIFF picture or raster", RASTER, error);
    if (chars_start(head, "PAR1"))
        return refuse("a Parquet table", "save it as CSV", error);
    if (chars_length(head) >= 4 && !memcmp(head.at, "\0\0\x27\x0a", 4))
        return refuse("a shapefile", VECTOR, error);
    size_t line = 1;
    while (!chars_empty(head) && !chars_find(take_line(&head), '\0'))
        line++;
    return FAIL_AT(
        error, STRAK_BAD_INPUT, line,
        "this is a binary file of an unknown kind, or text with a NUL byte in it; " EXPORT);
}

/* An object, or a list of them; "{1, 2, 3}" is a point. */
static bool is_json(struct chars head)
{
    bool in_object = false;
    for (; head.at < head.end && (*head.at == '{' || *head.at == '[' || *head.at <= ' '); head.at++)
        in_object |= *head.at == '{';
    return in_object && chars_start(head, "\"");
}

/* Pairs of lines, a code and a value. Code 999 is a comment. */
static bool is_dxf(struct chars head)
{
    struct chars code, value;
    do {
        code = strak_chars_trim(take_line(&head));
        value = strak_chars_trim(take_line(&head));
    } while (chars_are(code, "999"));
    return chars_are(code, "0") && chars_are(value, "SECTION");
}

/* Leica's words have an index of two digits, four more characters, a sign, and 8 or 16 of data. */
static bool is_gsi(struct chars word)
{
    word.at += chars_start(word, "*");
    return (chars_length(word) == 15 || chars_length(word) == 23) && word.at[6] == '+' &&
           (chars_start(word, "11") || chars_start(word, "41"));
}

/* A move such as "G1 X10.5"; "G1 10.5" is a labelled point. */
static bool has_g_code(struct chars head)
{
    while (!chars_empty(head)) {
        struct chars line = take_line(&head), word = take_word(&line);
        word = chars_start(word, "N") ? take_word(&line) : word;
        const struct chars next = take_word(&line);
        if (chars_among(word, "G0 G00 G1 G01") && chars_start(next, "X") &&
            strak_starts_like_number((struct chars){next.at + 1, next.end}))
            return true;
    }
    return false;
}

static enum strak_status refuse_text(struct chars head, struct strak_error *error)
{
    if (is_json(head))
        return refuse("JSON or GeoJSON, not one table", EXPORT, error);
    if (has_g_code(head))
        return refuse("G-code, not a table", CONVERT, error);
    if (is_dxf(head))
        return refuse("a DXF drawing", CONVERT, error);

    const struct chars first = take_line(&head);
    struct chars words = first, second = take_line(&head);
    const struct chars word = take_word(&words);
    if (chars_among(word, "curve surface") && chars_find(words, '=') &&
        chars_among(take_word(&second), "knots uknots"))
        return refuse("a spline stream, not points", SAMPLE, error);
    if (chars_length(first) == 80 && first.at[72] == 'S' && first.at[79] == '1')
        return refuse("an IGES model", CONVERT, error);
    if (is_gsi(word))
        return refuse("a Leica GSI file", "export the points as text", error);
    const char *const open = chars_find(word, '(');
    if (chars_among((struct chars){word.at, open ? open : word.end},
                    "LINESTRING MULTILINESTRING POLYGON MULTIPOLYGON MULTIPOINT") &&
        chars_find(first, '(') && chars_find(first, ','))
        return refuse("well-known text (WKT)", "write one point on each line", error);
    return STRAK_OK;
}

enum strak_status strak_refuse_foreign(struct chars head, struct strak_error *error)
{
    head.end = head.at + min_size(chars_length(head), 4096);
    struct chars text = head;
    while (!chars_empty(text) && (is_line_end(*text.at) || strak_blank_width(text)))
        text.at += max_size(strak_blank_width(text), 1);
    for (size_t i = 0; i < LENGTH_OF(SIGNATURES); i++)
        if (chars_start(text, SIGNATURES[i].mark))
            return refuse(SIGNATURES[i].kind, SIGNATURES[i].advice, error);
    if (chars_find((struct chars){head.at, head.at + min_size(chars_length(head), 1024)}, '\0'))
        return refuse_binary(head, error);
    TRY(refuse_markup(text, error));
    return refuse_text(head, error);
}
