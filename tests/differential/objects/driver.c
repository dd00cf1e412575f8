/* Runs each job of jobs.h on columns from standard input, first row by row and then at once.
   It writes the status codes, and each output column with a spare row that must stay untouched. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct job {
    int (*row)(void **cells);
    int (*columns)(void **columns, size_t rows);
    size_t inputs, all;
    /* The bytes in a row of each input, then of each output. */
    const size_t *sizes;
};

#include "jobs.h"

static void report(int status) { putchar(status); }

static void clear(const struct job *job, void **columns, size_t rows) {
    for (size_t i = job->inputs; i < job->all; i++)
        memset(columns[i], UNTOUCHED, job->sizes[i] * (rows + 1));
}

static void show(const struct job *job, void **columns, size_t rows) {
    for (size_t i = job->inputs; i < job->all; i++)
        fwrite(columns[i], job->sizes[i], rows + 1, stdout);
}

int main(void) {
    for (const struct job *job = jobs; job->row; job++) {
        void *columns[job->all], *cells[job->all];
        uint64_t rows;
        /* So that a crash names its job. */
        fprintf(stderr, "%d ", (int)(job - jobs));
        if (fread(&rows, sizeof rows, 1, stdin) != 1) return 1;
        for (size_t i = 0; i < job->all; i++) {
            columns[i] = malloc(job->sizes[i] * (rows + 1));
            if (i < job->inputs && fread(columns[i], job->sizes[i], rows, stdin) != rows) return 1;
        }

        clear(job, columns, rows);
        for (size_t row = 0; row < rows; row++) {
            for (size_t i = 0; i < job->all; i++)
                cells[i] = (char *)columns[i] + row * job->sizes[i];
            report(job->row(cells));
        }
        show(job, columns, rows);

        clear(job, columns, rows);
        report(job->columns(columns, rows));
        show(job, columns, rows);
        for (size_t i = 0; i < job->all; i++) free(columns[i]);
    }
    return 0;
}
