/* strak.h and the tools give the same result, status and messages for the same input. */
#include <fcntl.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/text.h"
#include "support/interface.h"

/* Messages are kept without their advice, which names flags in a tool. */
struct outcome {
    int status; /* as a tool exits */
    struct text output, messages;
};

static void add_message(struct text *messages, const char *message)
{
    strak_text_format(messages, "%.*s\n", (int)strcspn(message, ";\n"), message);
}

static void hear(void *outcome, size_t line, const char *message)
{
    (void)line;
    add_message(&((struct outcome *)outcome)->messages, message);
}

/* Appends all its bytes, and closes it. */
static void take_file(struct text *text, FILE *file)
{
    char block[4096];
    rewind(file);
    for (size_t length; (length = fread(block, 1, sizeof block, file)) > 0;)
        strak_text_add_bytes(text, block, length);
    fclose(file);
}

/* Runs a shell command, with the input on descriptor 0 and a second one on 3. */
static struct outcome run_tool(const char *command, const char *input, const char *second)
{
    enum {
        FILE_COUNT = 4
    };
    FILE *files[FILE_COUNT] = {file_of(input), file_of(""), file_of(""), file_of(second)};
    const char *build = getenv("STRAK_BUILD");
    char line[4096];
    snprintf(line, sizeof line, "exec \"$0\"/bin/%s", command);
    const pid_t child = fork();
    if (child == 0) {
        int copies[FILE_COUNT];
        for (size_t k = 0; k < FILE_COUNT; k++)
            copies[k] = fcntl(fileno(files[k]), F_DUPFD, 10);
        for (size_t k = 0; k < FILE_COUNT; k++)
            dup2(copies[k], (int)k);
        execl("/bin/sh", "sh", "-c", line, build ? build : "build", (char *)NULL);
        _exit(127);
    }
    int status;
    ck_assert(waitpid(child, &status, 0) == child && WIFEXITED(status));
    struct outcome tool = {WEXITSTATUS(status)};
    take_file(&tool.output, files[1]);
    for (rewind(files[2]); fgets(line, sizeof line, files[2]);) {
        const char *source = strstr(line, ": standard input");
        const char *colon = strstr(source ? source + 2 : line, ": ");
        ck_assert_msg(colon, "the tool said: %s", line);
        add_message(&tool.messages, colon + 2);
    }
    fclose(files[0]);
    fclose(files[2]);
    fclose(files[3]);
    return tool;
}

static const char *words(const struct text *text)
{
    return text->bytes ? text->bytes : "";
}

/* The first miss is the library's error, so the order of messages may differ. */
static void check_same(struct outcome *tool, struct outcome *library, int status,
                       const char *phrase)
{
    const char *told = words(&tool->messages), *heard = words(&library->messages);
    ck_assert_msg(tool->status == status && strstr(told, phrase), "%d: %s", tool->status, told);
    ck_assert_int_eq(library->status, status);
    ck_assert_msg(strlen(told) == strlen(heard), "told %s, but heard %s", told, heard);
    for (const char *rest = told; *rest; rest = strchr(rest, '\n') + 1) {
        char message[1024];
        snprintf(message, sizeof message, "%.*s\n", (int)strcspn(rest, "\n"), rest);
        ck_assert_msg(strstr(heard, message), "not heard: %s", message);
    }
    ck_assert(status == 2 || tool->output.length > 0);
    ck_assert(status == 2 ||
              (tool->output.length == library->output.length &&
               memcmp(words(&tool->output), words(&library->output), tool->output.length) == 0));
    strak_text_release(&tool->output);
    strak_text_release(&tool->messages);
    strak_text_release(&library->output);
    strak_text_release(&library->messages);
}

static void finish(struct outcome *library, enum strak_status status, struct strak_model *model,
                   const struct strak_error *error)
{
    library->status = status == STRAK_OK ? 0 : status == STRAK_MISSED ? 1 : 2;
    if (status != STRAK_OK)
        add_message(&library->messages, error->message);
    FILE *file = file_of("");
    ck_assert(!model || strak_model_write(file, model, NULL) == STRAK_OK);
    take_file(&library->output, file);
    strak_model_free(model);
}

static struct strak_points *read_points(const char *text, struct outcome *library)
{
    const struct strak_points_options options = {.listener = {hear, library}};
    struct strak_error error;
    struct strak_points *points;
    FILE *file = file_of(text);
    assert_ok(strak_points_read(file, &options, &points, &error));
    fclose(file);
    return points;
}

enum shape {
    WAVE,
    SPIKED_WAVE,
    SHUFFLED_RING,
    SHEET,
    SPIKED_SHEET
};

/* The input is `head`, then `count` rows of the shape that each end in `more`, then `tail`. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order of the table */
static const struct example {
    const char *command;
    int status;
    const char *phrase; /* that the tool must say */
    const char *head;
    enum shape shape;
    size_t count;
    const char *more, *tail;
    struct strak_curve_options curves;
    struct strak_surface_options surfaces;
} EXAMPLES[] = {
    /* clang-format off */
    {"fitcurve -t 0.01", 0, "", "# set: a\n", WAVE, 80, "", "", {0.01}},
    {"fitcurve -n 14 -d 2 -p uniform --pin-ends --smooth 1e-5 --corners 20", 0, "", "", WAVE, 30,
     "", "", {.count = 14, 2, .param = STRAK_PARAM_UNIFORM, .corners = 20, 1e-5, .pin_ends = true}},
    {"fitcurve -n 9 -r --closed", 0, "", "", WAVE, 12, "", "", {.count = 9, .rational = true,
     .closed = true}},
    {"fitcurve --interpolate -p centripetal", 0, "", "", WAVE, 12, "", "", {.param =
     STRAK_PARAM_CENTRIPETAL, .interpolate = true}},
    {"fitsurf -n 5,4 -d 3,2 -r --smooth 1e-3", 0, "", "", SHEET, 99, "", "", .surfaces = {.count =
     {5, 4}, {3, 2}, 1e-3, .rational = true}},
    {"fitcurve -n 8", 0, "jump back", "", SHUFFLED_RING, 400, "", "", {.count = 8}},
    {"fitcurve --robust", 0, "a: left out 1 outlier", "# set: a\n", SPIKED_WAVE, 80, "", "",
     {.robust = true}},
    {"fitcurve", 0, "lone touch", "# set: touch0\n5 5\n# set: branch1\n", WAVE, 30, "", ""},
    {"fitcurve", 2, "only lone touches", "# set: touch0\n", WAVE, 1, "", ""},
    {"fitcurve -t 1e-6 -n 4", 1, "set b: missed", "# set: a\n", WAVE, 30, "",
     "# set: b\n0 0\n1 1\n2 0\n3 1\n4 0\n5 1\n6 0\n", {1e-6, 4}},
    {"fitcurve --fixed", 0, "", "# knots: 0.3 0.6\n", WAVE, 30000, "", "", {.fixed = true}},
    {"fitcurve -n 6", 0, "", "# columns: x y u v\n", WAVE, 30, " nan nan", "", {.count = 6}},
    {"fitcurve", 2, "both a weight and a sigma", "# columns: x y weight sigma\n", WAVE, 9, " 1 1",
     ""},
    {"fitsurf", 2, "both a weight and a sigma", "# columns: x y z weight sigma\n", SHEET, 30, " 1 1",
     ""},
    {"fitsurf -n 4", 0, "", "# columns: x y z weight\n# set: a\n", SHEET, 200, " 1",
     "0.5 0.5 9 0\n", .surfaces = {.count = {4, 4}}},
    {"fitsurf", 2, "sigma above 0", "# columns: x y z sigma\n", SHEET, 30, " 1", "0 0 0 0\n"},
    {"fitsurf", 2, "u and v", "# columns: x y z u\n", SHEET, 30, " 1", ""},
    {"fitsurf -n 4 --robust --trim", 0, "outliers", "# columns: x y z t\n", SPIKED_SHEET, 200,
     " nan", "", .surfaces = {.count = {4, 4}, .robust = true, .trim = true}},
    {"fitsurf -n 4 -t 1e-6", 1, "surface 0, a: ", "# set: a\n", SHEET, 200, "", "", .surfaces =
     {1e-6, {4, 4}}},
    /* clang-format on */
};

static struct text input_of(const struct example *example)
{
    struct random random = {1};
    struct text text = {0};
    strak_text_add(&text, example->head);
    for (size_t i = 0; i < example->count; i++) {
        const enum shape shape = example->shape;
        const double s = (double)i / (double)example->count, y = strak_random_uniform(&random);
        const double noise = 1e-3 * strak_random_normal(&random) +
                             (i == 30 && (shape == SPIKED_WAVE || shape == SPIKED_SHEET) ? 0.2 : 0);
        if (shape >= SHEET)
            strak_text_format(&text, "%.6f %.6f %.6f", s, y, s * y / 4 + noise);
        else if (shape == SHUFFLED_RING)
            strak_text_format(&text, "%.6f %.6f", cos(2 * M_PI * y), sin(2 * M_PI * y));
        else
            strak_text_format(&text, "%.6f %.6f", 6 * s, sin(6 * s) + noise);
        strak_text_format(&text, "%s\n", example->more);
    }
    strak_text_add(&text, example->tail);
    return text;
}

START_TEST(fits_agree)
{
    struct example example = EXAMPLES[_i];
    struct text input = input_of(&example);
    struct outcome tool = run_tool(example.command, input.bytes, ""), library = {0};
    struct strak_points *points = read_points(input.bytes, &library);
    struct strak_error error;
    struct strak_model *model;
    example.curves.effort = 1;
    example.curves.listener = example.surfaces.listener = (struct strak_listener){hear, &library};
    const enum strak_status status =
        example.shape >= SHEET ? strak_model_fit_surfaces(points, &example.surfaces, &model, &error)
                               : strak_model_fit_curves(points, &example.curves, &model, &error);
    finish(&library, status, model, &error);
    check_same(&tool, &library, example.status, example.phrase);
    strak_points_free(points);
    strak_text_release(&input);
}

START_TEST(a_fit_refuses_a_weight_that_is_no_number)
{
    struct outcome library = {0};
    struct strak_points *points =
        read_points("# columns: x y z weight\n0 0 0 1\n1 0 0 nan\n0 1 0 1\n1 1 0 1\n", &library);
    struct strak_error error;
    struct strak_model *model;
    ck_assert((_i ? strak_model_fit_surfaces(points, NULL, &model, &error)
                  : strak_model_fit_curves(points, NULL, &model, &error)) == STRAK_BAD_INPUT);
    ck_assert_uint_eq(error.line, 3);
    strak_points_free(points);
    strak_text_release(&library.messages);
}

static const char MODEL[] =
    "surface dim=3 degree=1,1 count=2,2 rational=0\n"
    "uknots 0 0 1 1\nvknots 0 0 1 1\n0 0 0\n2 0 0\n0 1 0\n2 1 2\nend\n"
    "curve dim=2 degree=1 count=2 rational=0\nknots 0 0 1 1\n5 5\n6 7\nend\n";

/* A model as the text of a file. */
static struct text exported(const struct strak_model *model, enum strak_format format,
                            const char *unit)
{
    struct strak_error error;
    struct strak_export_options options;
    strak_export_options_init(&options);
    options.unit = unit;
    FILE *file = file_of("");
    assert_ok(strak_model_export(file, model, format, &options, &error));
    struct text text = {0};
    take_file(&text, file);
    return text;
}

static struct text stream_of(const struct strak_model *model)
{
    FILE *file = file_of("");
    ck_assert(strak_model_write(file, model, NULL) == STRAK_OK);
    struct text text = {0};
    take_file(&text, file);
    return text;
}

START_TEST(cad_files_agree)
{
    struct strak_error error;
    struct strak_model *model = model_of(MODEL);
    struct text cad = exported(model, _i ? STRAK_FORMAT_STEP : STRAK_FORMAT_IGES, "cm");
    strak_model_free(model);

    struct outcome tool = run_tool("readcad --unit in", cad.bytes, ""), library = {0};
    const struct strak_cad_options options = {"in", .listener = {hear, &library}};
    FILE *file = file_of(cad.bytes);
    const enum strak_status status = strak_model_read_cad(file, &options, &model, &error);
    finish(&library, status, model, &error);
    check_same(&tool, &library, 0, "1 loose curve is left out");
    fclose(file);
    strak_text_release(&cad);
}

/* A search has no listener, so the tool is quiet too. */
START_TEST(nearest_points_agree)
{
    enum {
        COUNT = 50
    };
    const double reach = _i ? 0 : 0.2;
    char command[128];
    snprintf(command, sizeof command,
             "project -q --max-distance %g -f dist,u,v,px,py,pz,nx,ny,nz /dev/fd/3", reach);
    struct text input = input_of(
        &(struct example){.head = "# columns: x y z weight\n", .shape = SHEET, COUNT, " nan", ""});
    struct outcome tool = run_tool(command, input.bytes, MODEL), library = {0};

    struct strak_error error;
    struct strak_points *points = read_points(input.bytes, &library);
    struct strak_model *model = model_of(MODEL);
    struct strak_search *search;
    struct strak_nearest found[COUNT];
    double xyz[3 * COUNT];
    strak_points_coordinates(points, xyz);
    assert_ok(strak_search_new(model, &(struct strak_search_options){reach}, &search, &error));
    assert_ok(strak_search_nearest(search, xyz, COUNT, found, &error));
    strak_text_add(&library.output, "# columns: dist u v px py pz nx ny nz\n");
    for (const struct strak_nearest *at = found; at < found + COUNT; at++) {
        const double *p = at->point, *n = at->normal;
        const double row[] = {at->distance, at->u, at->v, p[0], p[1], p[2], n[0], n[1], n[2]};
        strak_text_add_row(&library.output, row, LENGTH_OF(row));
    }
    check_same(&tool, &library, 0, "");
    strak_search_free(search);
    strak_model_free(model);
    strak_points_free(points);
    strak_text_release(&input);
}

static const char HIGH_SEGMENT[] =
    "curve dim=3 degree=1 count=2 rational=0 unit=in\nknots 0 0 1 1\n0 0 1\n3 4 1\nend\n";
static const char FAR_SQUARE[] =
    "surface dim=3 degree=1,1 count=2,2 rational=0\nuknots 0 0 1 1\nvknots 0 0 1 1\n"
    "5000000.1 0 0\n5000001.1 0 0\n5000000.1 1 0\n5000001.1 1 0\nend\n";

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order of the table */
static const struct {
    const char *command;
    int status;
    const char *phrase, *model;
    enum strak_format format;
    struct strak_export_options options;
} EXPORTS[] = {
    /* clang-format off */
    {"writecad --format iges --unit ft", 0, "", MODEL, STRAK_FORMAT_IGES, {"ft", .clearance = NAN}},
    {"writecad --format step --loose", 0, "", MODEL, STRAK_FORMAT_STEP, {.loose = true}},
    {"writecad --format step", 0, "", MODEL, STRAK_FORMAT_STEP},
    {"writecad --format dxf --unit m", 0, "unit=in", HIGH_SEGMENT, STRAK_FORMAT_DXF, {"m"}},
    {"writecad --format gcode", 0, "cutting depth", HIGH_SEGMENT, STRAK_FORMAT_GCODE,
     {.clearance = NAN}},
    {"writecad --format gcode --feed 7 --clearance 2 --decimals 2", 0, "", HIGH_SEGMENT,
     STRAK_FORMAT_GCODE, {.feed = 7, 2, 2}},
    {"writecad --format gcode", 2, "object 0", MODEL, STRAK_FORMAT_GCODE, {.clearance = NAN}},
    {"splmesh", 0, "loose curves", MODEL, STRAK_FORMAT_STL},
    {"splmesh", 0, "binary STL cannot", FAR_SQUARE, STRAK_FORMAT_STL},
    {"splmesh --format ply -t 0.1", 0, "", MODEL, STRAK_FORMAT_PLY, {.tolerance = 0.1}},
    {"splmesh --format obj", 0, "", MODEL, STRAK_FORMAT_OBJ},
    {"splmesh", 2, "only curves", HIGH_SEGMENT, STRAK_FORMAT_STL},
    /* clang-format on */
};

START_TEST(exports_agree)
{
    ck_assert(unsetenv("SOURCE_DATE_EPOCH") == 0);
    struct outcome tool = run_tool(EXPORTS[_i].command, EXPORTS[_i].model, ""), library = {0};
    struct strak_export_options options = EXPORTS[_i].options;
    options.listener = (struct strak_listener){hear, &library};
    struct strak_error error;
    struct strak_model *model = model_of(EXPORTS[_i].model);
    FILE *file = file_of("");
    finish(&library, strak_model_export(file, model, EXPORTS[_i].format, &options, &error), NULL,
           &error);
    take_file(&library.output, file);
    ck_assert(library.status != 2 || library.output.length == 0);
    check_same(&tool, &library, EXPORTS[_i].status, EXPORTS[_i].phrase);
    strak_model_free(model);
}

/* As rows of x y z. */
static void add_points(struct text *text, const struct strak_points *points)
{
    double *xyz = NEW_ARRAY(double, 3 * strak_points_count(points));
    strak_points_coordinates(points, xyz);
    for (size_t i = 0; i < strak_points_count(points); i++)
        strak_text_add_row(text, xyz + 3 * i, 3);
    free(xyz);
}

START_TEST(alignments_agree)
{
    const double shift[12] = {1, 0, 0, 0.02, 0, 1, 0, 0.01, 0, 0, 1, 0};
    const char *const commands[] = {
        "ptalign --seed 7 /dev/fd/3",
        "ptalign --refine --probe 0.01 --offset 0 --datum 4,0 /dev/fd/3",
        "ptalign --transform 1,0,0,0.02,0,1,0,0.01,0,0,1,0 /dev/fd/3"};
    const char *const phrases[] = {"another pose", "datum B", "rms"};
    struct strak_align_options options = (const struct strak_align_options[]){
        {.offset = NAN, 7}, {NULL, true, "4,0", 0.01, 0, 1}, {shift, .offset = NAN, 1}}[_i];
    struct strak_model *model = block_model();
    struct strak_points *points = block_points(3, shift), *moved;
    struct text input = {0}, stream = stream_of(model);
    add_points(&input, points);
    strak_points_free(points);
    struct outcome tool = run_tool(commands[_i], input.bytes, stream.bytes), library = {0};

    struct strak_error error;
    struct strak_alignment alignment;
    points = read_points(input.bytes, &library);
    options.listener = (struct strak_listener){hear, &library};
    assert_ok(strak_points_align(points, model, &options, &alignment, &moved, &error));
    strak_text_add(&library.output, "# transform: ");
    strak_text_add_row(&library.output, alignment.transform, 12);
    strak_text_add(&library.output, "# columns: x y z\n");
    add_points(&library.output, moved);
    check_same(&tool, &library, 0, phrases[_i]);
    strak_points_free(points);
    strak_points_free(moved);
    strak_model_free(model);
    strak_text_release(&input);
    strak_text_release(&stream);
}

START_TEST(elements_agree)
{
    const char *const commands[] = {"fitshape -s plane --robust --probe 0.5",
                                    "fitshape -s plane --fit zone -t 0.01"};
    struct strak_shape_options options = (const struct strak_shape_options[]){
        {STRAK_SHAPE_PLANE, .probe = 0.5, true}, {STRAK_SHAPE_PLANE, STRAK_FIT_ZONE, 0.01}}[_i];
    struct text input =
        input_of(&(struct example){.head = "# set: a\n", .shape = SPIKED_SHEET, 99, "", ""});
    struct outcome tool = run_tool(commands[_i], input.bytes, ""), library = {0};
    struct strak_error error;
    struct strak_points *points = read_points(input.bytes, &library);
    struct strak_shapes *shapes;
    options.listener = (struct strak_listener){hear, &library};
    finish(&library, strak_shapes_fit(points, &options, &shapes, &error), NULL, &error);
    library.output = stream_of(shapes->model);
    check_same(&tool, &library, _i, _i ? "form error" : "outliers");
    strak_shapes_free(shapes);
    strak_points_free(points);
    strak_text_release(&input);
}

/* The block without its top. */
START_TEST(solids_agree)
{
    struct text input = {0};
    strak_text_add(&input, "OFF\n8 10 0\n");
    for (size_t i = 0; i < 8; i++)
        strak_text_add_row(&input, BLOCK_VERTICES + 3 * i, 3);
    for (const uint32_t *corner = BLOCK_CORNERS; corner < BLOCK_CORNERS + 30; corner += 3)
        strak_text_format(&input, "3 %u %u %u\n", corner[0], corner[1], corner[2]);
    struct outcome tool = run_tool("fitsolid -t 0.01", input.bytes, ""), library = {0};
    struct strak_error error;
    struct strak_mesh *mesh;
    struct strak_model *model;
    FILE *file = file_of(input.bytes);
    assert_ok(strak_mesh_read(file, NULL, &mesh, &error));
    const struct strak_solid_options options = {0.01, .listener = {hear, &library}};
    const enum strak_status status =
        strak_model_fit_solid_to_mesh(mesh, &options, NULL, &model, &error);
    finish(&library, status, model, &error);
    check_same(&tool, &library, 0, "the scan is open");
    strak_mesh_free(mesh);
    fclose(file);
    strak_text_release(&input);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, fits_agree, 0, LENGTH_OF(EXAMPLES));
    tcase_add_loop_test(tests, a_fit_refuses_a_weight_that_is_no_number, 0, 2);
    tcase_add_loop_test(tests, cad_files_agree, 0, 2);
    tcase_add_loop_test(tests, nearest_points_agree, 0, 2);
    tcase_add_loop_test(tests, exports_agree, 0, LENGTH_OF(EXPORTS));
    tcase_add_loop_test(tests, alignments_agree, 0, 3);
    tcase_add_loop_test(tests, elements_agree, 0, 2);
    tcase_add_test(tests, solids_agree);
}
