/* rewrite.layout._loop: the loop of walk.h as a Python class, on the stable ABI. compiled.py uses it. */

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <time.h>

#include "walk.h"

#define STEPS 4096 /* between two looks at the clock, for Ctrl-C */

typedef struct { PyObject_HEAD Walk walk; bool busy; } Loop;

static PyObject *refuse_busy(void) {
    return PyErr_Format(PyExc_RuntimeError, "this loop is in use, or has failed");
}

/* Call a function that reads from Python, and that jumps out on any failure. The loop then stays busy. */
static PyObject *guarded(PyObject *self, void (*read)(Walk *, PyObject *), PyObject *arguments) {
    Loop *loop = (Loop *)self;
    if (loop->busy) return refuse_busy();
    loop->busy = true;
    if (setjmp(loop->walk.failure)) return PyErr_Occurred() ? NULL : PyErr_NoMemory();
    read(&loop->walk, arguments);
    loop->busy = false;
    return Py_BuildValue("");
}

static void require(Walk *w, bool holds) {
    if (holds) return;
    if (!PyErr_Occurred()) PyErr_SetString(PyExc_ValueError, "the loop was given what is no layout");
    longjmp(w->failure, 1);
}

static int length_of(Walk *w, PyObject *list) {
    Py_ssize_t count = PyList_Size(list);
    require(w, 0 <= count && count < INT_MAX / 2);
    return (int)count;
}

static Text read_text(Walk *w, PyObject *object) {
    Py_ssize_t size;
    const char *bytes = PyUnicode_AsUTF8AndSize(object, &size);
    require(w, bytes);
    return (Text){memcpy(allocate(w->failure, &w->lasting, (size_t)size), bytes, (size_t)size), (size_t)size};
}

static Text *read_texts(Walk *w, PyObject *list) {
    int count = length_of(w, list);
    Text *texts = allocate(w->failure, &w->lasting, (size_t)count * sizeof(Text));
    for (int n = 0; n < count; n++) texts[n] = read_text(w, PyList_GetItem(list, n));
    return texts;
}

static Natural read_natural(Walk *w, PyObject *object) {
    Text digits = read_text(w, object);
    require(w, digits.size && digits.bytes[0] != '0');
    size_t size = (digits.size + 7) / 8;
    Limb *limbs = zeroed(w->failure, &w->lasting, size * sizeof(Limb));
    for (size_t n = 0; n < digits.size; n++) {
        require(w, '0' <= digits.bytes[n] && digits.bytes[n] <= '9');
        Limb *limb = &limbs[(digits.size - 1 - n) / 8];
        *limb = 10 * *limb + (Limb)(digits.bytes[n] - '0');
    }
    return (Natural){limbs, size};
}

static Exit read_exit(Walk *w, PyObject *edge) {
    PyObject *text, *top, *factors;
    int negative, stage;
    require(w, PyArg_ParseTuple(edge, "U(pUO)i", &text, &negative, &top, &factors, &stage));
    require(w, 0 <= stage && stage < w->stage_count);
    size_t count = (size_t)length_of(w, factors);
    Denominator *below = NULL;
    if (count) below = allocate(w->failure, &w->lasting, sizeof(Denominator) + count * sizeof(Natural));
    for (size_t n = 0; n < count; below->count = ++n)
        below->factors[n] = read_natural(w, PyList_GetItem(factors, (Py_ssize_t)n));
    return (Exit){{read_text(w, text), read_natural(w, top), below, negative}, stage};
}

static void set_up(Walk *w, PyObject *arguments) {
    PyObject *index, *symbols, *powers, *marks;
    int listed;
    Py_ssize_t kept;
    require(w, PyArg_ParseTuple(arguments, "OOOOpin", &index, &symbols, &powers, &marks, &w->sum, &listed,
                                &kept));
    w->axes = length_of(w, index), w->indices = 1;
    w->index = allocate(w->failure, &w->lasting, (size_t)w->axes * sizeof(int));
    for (int a = 0; a < w->axes; w->indices *= w->index[a++] + 1) {
        long entry = PyLong_AsLong(PyList_GetItem(index, a));
        require(w, 0 <= entry && entry < length_of(w, powers) && entry < (int)BASE / w->indices);
        w->index[a] = (int)entry;
    }
    w->degree = zeroed(w->failure, &w->lasting, (size_t)w->indices * sizeof(int));
    for (int a = w->axes, stride = 1; a--; stride *= w->index[a] + 1)
        for (int n = stride; n < stride * (w->index[a] + 1); n++) w->degree[n] = w->degree[n - stride] + 1;
    w->colours = length_of(w, symbols) / w->indices;
    w->symbols = read_texts(w, symbols), w->powers = read_texts(w, powers);
    require(w, length_of(w, marks) == 8 && listed >= 0 && kept >= 0);
    Text *mark = read_texts(w, marks);
    w->plus = mark[0], w->minus = mark[1], w->times = mark[2], w->between = mark[3], w->tail = mark[4];
    memcpy(w->fraction, mark + 5, sizeof w->fraction);
    for (int n = 0; n < 8; n++) w->marks += mark[n].size;
    w->listed = (size_t)listed, w->kept = (size_t)kept;
    *(Stage *)reserve(w->failure, &w->stages, sizeof(Stage)) = (Stage){.colour = -1, .closing = true};
    w->stage_count = 1;
    forget(w);
}

static PyObject *loop_new(PyTypeObject *type, PyObject *arguments, PyObject *Py_UNUSED(named)) {
    PyObject *loop = PyType_GenericAlloc(type, 0), *done = loop ? guarded(loop, set_up, arguments) : NULL;
    if (!done) Py_CLEAR(loop);
    Py_XDECREF(done);
    return loop;
}

static void loop_free(PyObject *self) {
    Walk *w = &((Loop *)self)->walk;
    PyObject *type = (PyObject *)Py_TYPE(self);
    for (size_t n = 0; n < w->frame_count; n++) free(((Frame *)w->frames.data)[n].limbs.data);
    Buffer buffers[] = {w->stages,  w->frames,  w->prefix,     w->output,
                        w->listing, w->product, w->bottoms[0], w->bottoms[1]};
    for (size_t n = 0; n < sizeof buffers / sizeof *buffers; n++) free(buffers[n].data);
    release(&w->lasting), release(&w->cache);
    PyObject_Free(self), Py_DecRef(type);
}

static void add_stages(Walk *w, PyObject *rows) {
    int first = w->stage_count;
    w->stage_count += length_of(w, rows);
    reserve(w->failure, &w->stages, (size_t)w->stage_count * sizeof(Stage));
    for (int number = first; number < w->stage_count; number++) {
        Stage *s = stage_at(w, number);
        PyObject *exits;
        require(w, PyArg_ParseTuple(PyList_GetItem(rows, number - first), "iiiiiipO", &s->colour, &s->more,
                                    &s->like, &s->fewest, &s->most, &s->least, &s->closing, &exits));
        require(w, 0 <= s->more && s->more < w->stage_count && 0 < s->like && s->like <= number);
        require(w, !s->most || (0 <= s->colour && s->colour < w->colours));
        s->exit_count = length_of(w, exits);
        s->exits = allocate(w->failure, &w->lasting, (size_t)s->exit_count * sizeof(Exit));
        for (int n = 0; n < s->exit_count; n++) s->exits[n] = read_exit(w, PyList_GetItem(exits, n));
    }
}

static PyObject *loop_load(PyObject *self, PyObject *rows) {
    return guarded(self, add_stages, rows);
}

static void enter_block(Walk *w, PyObject *arguments) {
    PyObject *edge;
    int rest, floor;
    require(w, PyArg_ParseTuple(arguments, "Oii", &edge, &rest, &floor) && 0 <= rest && rest < w->indices);
    Exit exit = read_exit(w, edge);
    const Stage *stage = stage_at(w, exit.stage);
    int first = is_forced(stage) ? rest && rest <= floor : 0;
    if (floor && stage->most && !is_forced(stage)) first = first_above(w, rest, floor);
    w->depth = 0, w->wanted = 0;
    if (may_end(w, exit.stage, rest)) descend(w, &(Branch){exit.piece, UNIT.text, {exit.stage, rest, first}});
}

static PyObject *loop_enter(PyObject *self, PyObject *arguments) {
    return guarded(self, enter_block, arguments);
}

/* Run for up to a second. This has no need of the GIL. */
static bool run_a_while(Walk *w) {
    if (setjmp(w->failure)) return false;
    for (time_t began = time(NULL); w->depth && w->wanted && time(NULL) == began;) run(w, STEPS);
    return true;
}

static PyObject *loop_advance(PyObject *self, PyObject *arguments) {
    Loop *loop = (Loop *)self;
    Walk *w = &loop->walk;
    Py_ssize_t count;
    int writing;
    bool well = true;
    if (!PyArg_ParseTuple(arguments, "np", &count, &writing)) return NULL;
    if (loop->busy) return refuse_busy();
    loop->busy = true, w->wanted = (uint64_t)count, w->writing = writing, w->written = 0;
    w->skips |= count && !writing;
    while (w->depth && w->wanted) {
        Py_BEGIN_ALLOW_THREADS
        well = run_a_while(w);
        Py_END_ALLOW_THREADS
        if (!well) return PyErr_NoMemory();
        if (PyErr_CheckSignals()) return NULL;
    }
    loop->busy = false;
    const char *text = w->written ? w->output.data : "";
    return Py_BuildValue("ny#", count - (Py_ssize_t)w->wanted, text, (Py_ssize_t)w->written);
}

/* The bytes of a new ASCII string, resized. The stable ABI fills a string only by the character, but in
   CPython the UTF-8 of an ASCII string is its own storage, and nobody else has seen this string yet. That
   saves a second copy of the whole text. compiled.py tries it out before it relies on it. */
static char *storage(PyObject **text, Py_ssize_t size) {
    char *bytes = PyUnicode_Resize(text, size) ? NULL : (char *)PyUnicode_AsUTF8AndSize(*text, NULL);
    if (bytes) advise(bytes, (size_t)size);
    return bytes;
}

static PyObject *join_ascii(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *pieces, *piece;
    Py_ssize_t room, size = 0, length;
    if (!PyArg_ParseTuple(arguments, "On", &pieces, &room)) return NULL;
    if (!(pieces = PyObject_GetIter(pieces))) return NULL;
    PyObject *text = PyUnicode_FromString("new");
    char *bytes = text ? storage(&text, room = room < 8 ? 8 : room) : NULL, *data;
    for (; bytes && (piece = PyIter_Next(pieces)); Py_DECREF(piece)) {
        if (PyBytes_AsStringAndSize(piece, &data, &length)) bytes = NULL;
        else if (size + length > room) bytes = storage(&text, room = 2 * (size + length));
        if (bytes) memcpy(bytes + size, data, (size_t)length), size += length;
    }
    Py_DECREF(pieces);
    if (PyErr_Occurred() || PyUnicode_Resize(&text, size)) Py_CLEAR(text);
    return text;
}

static PyMethodDef functions[] = {
    {"join_ascii", join_ascii, METH_VARARGS, "One string from pieces of ASCII, given a guess at its length."},
    {NULL, NULL, 0, NULL},
};
static PyMethodDef methods[] = {
    {"load", loop_load, METH_O, "Add stages, which take the next numbers."},
    {"enter", loop_enter, METH_VARARGS, "Begin a block, given the path to it."},
    {"advance", loop_advance, METH_VARARGS, "Write or skip terms of that block: their number and text."},
    {NULL, NULL, 0, NULL},
};
static PyType_Slot slots[] = {
    {Py_tp_new, loop_new}, {Py_tp_dealloc, loop_free}, {Py_tp_methods, methods}, {0, NULL},
};
static PyType_Spec spec = {"rewrite.layout._loop.Loop", sizeof(Loop), 0, Py_TPFLAGS_DEFAULT, slots};
static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, .m_name = "_loop", .m_size = -1, .m_methods = functions,
};

PyMODINIT_FUNC PyInit__loop(void) {
    prepare_digits();
    PyObject *module = PyModule_Create(&definition), *type = module ? PyType_FromSpec(&spec) : NULL;
    if (!type || PyModule_AddObjectRef(module, "Loop", type)) Py_CLEAR(module);
    Py_XDECREF(type);
    return module;
}
