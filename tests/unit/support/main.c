#include <stdio.h>

#include "support/test.h"

int main(int argc, char **argv)
{
    Suite *suite = suite_create(argc > 0 ? argv[0] : "strak");
    TCase *tests = tcase_create("all");
    tcase_set_timeout(tests, 300); /* catches a hang; speed is the benchmark's business */
    add_tests(tests);
    suite_add_tcase(suite, tests);

    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    const int failed = srunner_ntests_failed(runner);
    printf("%d passed, %d failed\n", srunner_ntests_run(runner) - failed, failed);
    srunner_free(runner);
    return failed != 0;
}
