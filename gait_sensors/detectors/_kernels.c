/* The arithmetic of one live tick. A node's caches are cold at each tick, so numpy's many small calls cost far more
 * than the sums themselves. network.py and track.py hold the same in numpy, for blocks and for the plain engine. */

#include <Python.h>
#include <math.h>
#include <string.h>

#define WIDTH 64 /* of a network's hidden layers */
#define MOST_LEGS 2

/* out = biases + in . weights, for each leg. A layer's weights are followed by its biases. Returns the next layer.
 * Inlined, it has a fixed width, and is six times as fast. */
static inline __attribute__((always_inline)) const float *dense(
    const float *restrict layer, const float *restrict in, float *restrict out, int legs, int inputs, int outputs)
{
    for (int leg = 0; leg < legs; leg++) {
        float sums[WIDTH];
        memcpy(sums, layer + inputs * outputs, outputs * sizeof(float));
        for (int i = 0; i < inputs; i++)
            for (int o = 0; o < outputs; o++)
                sums[o] += in[leg * inputs + i] * layer[i * outputs + o];
        memcpy(out + leg * outputs, sums, outputs * sizeof(float));
    }
    return layer + (inputs + 1) * outputs;
}

static inline float clamped(float value, float lowest, float highest)
{
    return value < lowest ? lowest : value > highest ? highest : value; /* keeps NaN */
}

static int is_array(const Py_buffer *array, const char *format, int dimensions)
{
    return !strcmp(array->format, format) && array->ndim == dimensions;
}

static int contiguous(PyObject *object, void *view)
{
    if (!object) {
        PyBuffer_Release(view);
        return 0;
    }
    return PyObject_GetBuffer(object, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) ? 0 : Py_CLEANUP_SUPPORTED;
}

static PyObject *finish(int fits, Py_buffer *views, int count)
{
    while (count--)
        PyBuffer_Release(views + count);
    return fits ? Py_NewRef(Py_None) : PyErr_Format(PyExc_ValueError, "the arrays' shapes or types do not fit");
}

/* network_step(features, layers, lags, past, row, limits, out): Network.__call__, for one step. */
static PyObject *network_step(PyObject *module, PyObject *arguments)
{
    Py_buffer views[6], *features = views, *layers = views + 1, *lags = views + 2, *past = views + 3,
                        *limits = views + 4, *out = views + 5;
    Py_ssize_t row;
    if (!PyArg_ParseTuple(arguments, "O&O&O&O&nO&O&", contiguous, features, contiguous, layers, contiguous, lags,
                          contiguous, past, &row, contiguous, limits, contiguous, out))
        return NULL;
    if (!is_array(out, "f", 3) || !is_array(past, "f", 3) || !is_array(limits, "f", 2) || !is_array(layers, "f", 1) ||
        !is_array(lags, "i", 1) || strcmp(features->format, "d") || out->shape[0] != 1 || out->shape[1] < 1)
        return finish(0, views, 6);
    const int legs = out->shape[1], fields = out->shape[2], inputs = features->len / sizeof(double) / legs;
    const int blocks = lags->shape[0], *lag = lags->buf;
    int fits = legs <= MOST_LEGS && inputs <= WIDTH && fields <= WIDTH && limits->shape[0] == 4 &&
               limits->shape[1] == fields && past->shape[0] == blocks && row + legs <= past->shape[1] &&
               past->shape[2] == WIDTH &&
               layers->shape[0] == (inputs + 1 + blocks * (3 * WIDTH + 1) + WIDTH + 1) * WIDTH + (WIDTH + 1) * fields;
    for (int block = 0; block < blocks; block++)
        fits &= 0 < lag[block] && 2 * lag[block] <= row;
    if (!fits)
        return finish(0, views, 6);

    float values[MOST_LEGS * WIDTH], joined[MOST_LEGS * 3 * WIDTH], sums[MOST_LEGS * WIDTH], *result = out->buf;
    for (int i = 0; i < legs * inputs; i++)
        joined[i] = ((const double *)features->buf)[i];
    const float *layer = dense(layers->buf, joined, sums, legs, inputs, WIDTH);
    for (int i = 0; i < legs * WIDTH; i++)
        values[i] = clamped(sums[i], 0, INFINITY);
    for (int block = 0; block < blocks; block++) {
        float *now = (float *)past->buf + (block * past->shape[1] + row) * WIDTH;
        memcpy(now, values, legs * WIDTH * sizeof(float));
        for (int leg = 0; leg < legs; leg++)
            for (int tap = 0; tap < 3; tap++)
                memcpy(joined + (3 * leg + tap) * WIDTH, now + (leg - (2 - tap) * lag[block]) * WIDTH,
                       WIDTH * sizeof(float));
        layer = dense(layer, joined, sums, legs, 3 * WIDTH, WIDTH);
        for (int i = 0; i < legs * WIDTH; i++)
            values[i] += clamped(sums[i], 0, INFINITY);
    }
    layer = dense(layer, values, sums, legs, WIDTH, WIDTH);
    for (int i = 0; i < legs * WIDTH; i++)
        values[i] = clamped(sums[i], 0, INFINITY);
    dense(layer, values, result, legs, WIDTH, fields);
    const float *lowest = limits->buf, *highest = lowest + fields, *is_logarithm = highest + fields,
                *is_check = is_logarithm + fields;
    for (int i = 0; i < legs * fields; i++) {
        const int field = i % fields;
        const float value = clamped(result[i], lowest[field], highest[field]);
        result[i] = is_logarithm[field] ? expf(value) : is_check[field] ? tanhf(value) : value;
    }
    return finish(1, views, 6);
}

/* As numpy.interp, for each column, with NaN outside the stamps. Adds half of each to `out`. */
static void add_half(const double *rows, Py_ssize_t room, Py_ssize_t count, double time_s, double *out, int columns)
{
    Py_ssize_t before = 0, after = count;
    const int is_inside = count && rows[0] <= time_s && time_s <= rows[count - 1];
    while (after - before > 1) {
        const Py_ssize_t middle = (before + after) / 2;
        *(rows[middle] <= time_s ? &before : &after) = middle;
    }
    const double *stamp_s = rows + before, *value = stamp_s;
    for (int column = 0; column < columns; column++) {
        value += room;
        if (!is_inside)
            out[column] = NAN;
        else if (stamp_s[0] == time_s)
            out[column] += value[0] / 2;
        else
            out[column] += ((value[1] - value[0]) / (stamp_s[1] - stamp_s[0]) * (time_s - stamp_s[0]) + value[0]) / 2;
    }
}

/* pair_means(rows, count, times_s, ages_s, out): Track.pair_means. */
static PyObject *pair_means(PyObject *module, PyObject *arguments)
{
    Py_buffer views[4], *rows = views, *times = views + 1, *ages = views + 2, *out = views + 3;
    Py_ssize_t count;
    if (!PyArg_ParseTuple(arguments, "O&nO&O&O&", contiguous, rows, &count, contiguous, times, contiguous, ages,
                          contiguous, out))
        return NULL;
    if (!is_array(rows, "d", 2) || !is_array(times, "d", 1) || !is_array(ages, "d", 2) || !is_array(out, "d", 3) ||
        count < 0 || count > rows->shape[1] || ages->shape[0] != 2 || out->shape[0] != times->shape[0] ||
        out->shape[1] != ages->shape[1] || out->shape[2] != rows->shape[0] - 1)
        return finish(0, views, 4);
    const Py_ssize_t bins = out->shape[1], columns = out->shape[2];
    const double *times_s = times->buf, *ages_s = ages->buf;
    memset(out->buf, 0, out->len);
    for (Py_ssize_t step = 0; step < out->shape[0]; step++)
        for (Py_ssize_t age = 0; age < 2 * bins; age++)
            add_half(rows->buf, rows->shape[1], count, times_s[step] - ages_s[age],
                     (double *)out->buf + (step * bins + age % bins) * columns, columns);
    return finish(1, views, 4);
}

static PyMethodDef functions[] = {
    {"network_step", network_step, METH_VARARGS, NULL},
    {"pair_means", pair_means, METH_VARARGS, NULL},
    {NULL},
};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_kernels", NULL, 0, functions};

PyMODINIT_FUNC PyInit__kernels(void)
{
    return PyModuleDef_Init(&definition);
}
