/* volpot: volume potentials and Poisson's equation in the plane. MIT licence.
 *
 *     u(x) = 1/(2 pi) * integral over the domain of log|x - y| f(y) dy,   so Laplacian u = f.
 *
 * Build:  cc -O2 program.c volpot.c -lopenblas -lm      (add -fopenmp for threads)
 * or define VOLPOT_IMPLEMENTATION before including this header in one C or C++ file.
 *
 * Data flows one way: pieces -> domain -> mesh -> plan -> field. The mesh and the plan are
 * optional: volpot_potential() and volpot_poisson() go from a domain to a field in one call.
 *
 * Rules that hold for every call
 *   Points     are arrays x0, y0, x1, y1, ...; gradients are laid out alike. Indices start at 0.
 *   Structs    begin with their size and read zero as the default: start from VOLPOT_INIT(type).
 *              They grow only at the end, so old programs run with new libraries.
 *   Options    may be NULL. A call ignores the members that do not concern it.
 *   Inputs     (arrays, strings, callbacks) are not kept after the call returns.
 *   Handles    never change once made, so threads may share them. Each keeps alive what it needs:
 *              free them in any order. The free functions accept NULL.
 *   Failure    is a negative status. `error`, if not NULL, then says why, an output handle is NULL
 *              and nothing has leaked. The library never prints or exits, and has no global state.
 *   Callbacks  and the allocator run on the calling thread only. Callbacks may call the library.
 *   Bits       do not depend on the number of threads.
 *
 * Accuracy. Let d be the diagonal of the domain's bounding box and
 * S = (1/pi) * integral of |f| * max(1, |log d|). With status VOLPOT_OK the error is at most
 *   potential, anywhere in the plane        (tol + 2e-14) * max(S, |u|)
 *   its gradient                            max(100 tol, 1e-11) * max |grad u|
 *   Poisson solution, in the closed domain  10 (tol + 2e-14) * max(S, max |phi|)
 *   its gradient, beyond 1e-3 d of corners  10 times the gradient's bound above
 * plus what the true value changes by when the target or the boundary moves by four units in the
 * last place. f is known only where it is sampled: the first samples are at most d/100 apart, and
 * a narrower feature needs `h` or `size_fn`.
 */
#ifndef VOLPOT_H
#define VOLPOT_H

#include <stddef.h>
#include <stdint.h>

#define VOLPOT_VERSION "0.1.0"

#ifndef VOLPOT_API
#define VOLPOT_API __attribute__((visibility("default")))
#endif

/* A struct with its size set and every other member at its default. */
#ifdef __cplusplus
#define VOLPOT_INIT(type)                                                                          \
    ([] {                                                                                          \
        type volpot_blank = {};                                                                    \
        volpot_blank.size = sizeof volpot_blank;                                                   \
        return volpot_blank;                                                                       \
    }())
#else
#define VOLPOT_INIT(type) ((type){.size = sizeof(type)})
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The version of the library that is linked, as VOLPOT_VERSION. */
VOLPOT_API const char *volpot_version(void);

/* ---- Status ---------------------------------------------------------------------------------- */

typedef enum volpot_status {
    VOLPOT_OK = 0,
    /* The field is returned, but misses `tol`: see its error_estimate. `error` says why. */
    VOLPOT_NOT_CONVERGED = 1,
    VOLPOT_ERR_ARGUMENT = -1,  /* a bad argument, or a callback's value that is not finite */
    VOLPOT_ERR_MEMORY = -2,    /* the allocator returned NULL */
    VOLPOT_ERR_CANCELLED = -3, /* the progress callback returned nonzero */
    VOLPOT_ERR_CALLBACK = -4,  /* another callback returned nonzero */
    VOLPOT_ERR_GEOMETRY = -5,  /* curves that cross or do not close, a tangled mesh */
    VOLPOT_ERR_LIMIT = -6,     /* max_nodes, or another stated limit */
    VOLPOT_ERR_FILE = -7,      /* a file cannot be opened, read or written */
    VOLPOT_ERR_FORMAT = -8     /* a file's content is refused */
} volpot_status;

typedef struct volpot_error {
    int status;         /* a volpot_status */
    char message[1020]; /* names the cause and the place; empty with VOLPOT_OK */
} volpot_error;

/* ---- Callbacks: each returns 0 to go on, and anything else to fail the call -------------------
 */

/* Sets values[i] to the function at point i. */
typedef int (*volpot_function)(void *user, size_t n, const double *xy, double *values);
/* The same on the boundary, given the outward unit normals too. */
typedef int (*volpot_boundary_function)(void *user, size_t n, const double *xy,
                                        const double *normals, double *values);
/* Sets point i of xy to the curve's position at t[i]. */
typedef int (*volpot_curve_function)(void *user, size_t n, const double *t, double *xy);
/* Told that `fraction`, from 0 to 1, of a named phase is done. Phases can repeat. */
typedef int (*volpot_progress_function)(void *user, const char *phase, double fraction);
/* With block NULL, returns `bytes` of memory or NULL. Otherwise frees the block, which has that
 * many bytes. It and its `user` must outlive every handle made with it. */
typedef void *(*volpot_allocator)(void *user, void *block, size_t bytes);

/* ---- Options --------------------------------------------------------------------------------- */

enum { VOLPOT_DEFAULT = 0, VOLPOT_ON = 1, VOLPOT_OFF = 2 };
enum { VOLPOT_METHOD_GREEN = 1, VOLPOT_METHOD_QUADRATURE = 2 };
enum { VOLPOT_NEAR_ELLIPSES = 1, VOLPOT_NEAR_BALL = 2, VOLPOT_NEAR_NONE = 3 };
enum { VOLPOT_RULE_XIAO_GIMBUTAS = 1, VOLPOT_RULE_VIOREANU_ROKHLIN = 2 };
enum { VOLPOT_SIMD_PORTABLE = 1, VOLPOT_SIMD_AVX2 = 2, VOLPOT_SIMD_AVX512 = 3 };

typedef struct volpot_options {
    size_t size;
    double tol; /* 1e-3 to 1e-14; default 1e-10 */
    int method; /* VOLPOT_METHOD_; default green */
    int order;  /* of interpolation, 1 to 20; default from tol */

    /* The edge length that the first mesh aims at: the smaller of the two. Default from tol.
     * A mesh that is given is split to about that length, except by a plan. */
    double h;
    volpot_function size_fn;
    void *size_user;
    /* Refinement stops here, and a first mesh past it is refused. Defaults: 1e7 and 1e8. */
    double max_nodes;
    int refine; /* VOLPOT_ON or _OFF; default on, unless `order` comes with a mesh or `h` */

    int threads; /* default all cores; always 1 without OpenMP */
    int simd;    /* VOLPOT_SIMD_: the widest to use; default the widest that the processor has */
    volpot_progress_function progress;
    void *progress_user;
    volpot_allocator allocator; /* default malloc and free */
    void *allocator_user;

    /* For VOLPOT_METHOD_QUADRATURE, which setting any of them makes the default. */
    int near_field;     /* VOLPOT_NEAR_; default ellipses */
    int stagger;        /* VOLPOT_ON or _OFF: interpolate on a second mesh; default on */
    double ball_radius; /* in circumradii; default the smallest that holds the ellipses */
    int far_rule;       /* VOLPOT_RULE_; default Xiao-Gimbutas */
    int far_order;      /* the degree that the far rule integrates exactly, to 50 */
    int near_order;     /* the same for the rule on subtriangles */
    int arc_order;      /* the self-interaction's rule along a side */
    int radial_order;   /* and its rule along a ray */
} volpot_options;

/* ---- Domains --------------------------------------------------------------------------------- */

typedef struct volpot_domain volpot_domain;

enum {
    VOLPOT_PIECE_CURVE = 1,   /* fn, user, from, to, corner_t: open or closed */
    VOLPOT_PIECE_ELLIPSE = 2, /* x, y, a, b, angle: closed; a circle has a == b */
    VOLPOT_PIECE_LINE = 3,    /* two points: open */
    VOLPOT_PIECE_POLYGON = 4, /* points, side_names: closed */
    VOLPOT_PIECE_SPLINE = 5   /* points, corner_index: the closed C2 cubic in chord length */
};

/* A part of the boundary. */
typedef struct volpot_piece {
    size_t size;
    int kind;         /* VOLPOT_PIECE_ */
    const char *name; /* for boundary conditions and flux; may be NULL, or shared */
    volpot_curve_function fn;
    void *user;
    double from, to; /* the range of t; 0 to 2 pi if both are 0 */
    double x, y, a, b, angle;
    size_t point_count;
    const double *points;
    const char *const *side_names; /* NULL, or one a point: of the side that starts there */
    size_t corner_count;
    const double *corner_t;     /* a corner that is not declared is found, or refused */
    const size_t *corner_index; /* the spline is not-a-knot between these points */
} volpot_piece;

/* Chains open pieces, in any order and direction, where their ends are within 1e-10 d. Nesting
 * decides what is a hole or an island. Curves that cross or touch are refused. */
VOLPOT_API volpot_status volpot_domain_create(size_t count, const volpot_piece *pieces,
                                              const volpot_options *options, volpot_domain **domain,
                                              volpot_error *error);
/* Reads an airfoil file (Selig or Lednicer) or a table of points (CSV, TSV) as polygons or, if
 * `smooth`, as splines that keep turns sharper than corner_angle degrees as corners. */
VOLPOT_API volpot_status volpot_domain_read(const char *path, int smooth, double corner_angle,
                                            const volpot_options *options, volpot_domain **domain,
                                            volpot_error *error);
VOLPOT_API void volpot_domain_free(volpot_domain *domain);

/* Output structs are filled up to the `size` that the caller set. */
typedef struct volpot_domain_stats {
    size_t size;
    double area, perimeter;
    double box[4]; /* least x and y, greatest x and y */
    size_t loops, corners;
} volpot_domain_stats;

VOLPOT_API void volpot_domain_get_stats(const volpot_domain *domain, volpot_domain_stats *stats);
/* The distance to the boundary: negative inside, NaN for a NaN. */
VOLPOT_API double volpot_domain_distance(const volpot_domain *domain, double x, double y);

/* ---- Meshes ---------------------------------------------------------------------------------- */

typedef struct volpot_mesh volpot_mesh;

/* Curved triangles that follow the domain's curves. Reads h, size_fn and max_nodes. */
VOLPOT_API volpot_status volpot_mesh_create(const volpot_domain *domain,
                                            const volpot_options *options, volpot_mesh **mesh,
                                            volpot_error *error);

/* Straight triangles, in either orientation, that meet edge to edge. */
typedef struct volpot_mesh_arrays {
    size_t size;
    size_t point_count;
    const double *points;
    size_t triangle_count;
    const int32_t *triangles;        /* three point indices each */
    const char *const *region_names; /* NULL, or one a triangle (which may be NULL) */
    size_t edge_count;
    const int32_t *edges;          /* named boundary edges: two point indices each */
    const char *const *edge_names; /* one an edge */
    int index_base;                /* the index of the first point, here and in messages */
} volpot_mesh_arrays;

VOLPOT_API volpot_status volpot_mesh_from_arrays(const volpot_mesh_arrays *arrays,
                                                 const volpot_options *options, volpot_mesh **mesh,
                                                 volpot_error *error);
/* Reads a Gmsh file: physical curves name the boundary, and physical surfaces the regions. */
VOLPOT_API volpot_status volpot_mesh_read(const char *path, const volpot_options *options,
                                          volpot_mesh **mesh, volpot_error *error);
/* Writes Gmsh 4.1 (.msh) or VTK (.vtu), by the path's ending. Like every write, it replaces the
 * file whole or leaves it alone. */
VOLPOT_API volpot_status volpot_mesh_write(const volpot_mesh *mesh, const char *path,
                                           const volpot_options *options, volpot_error *error);
VOLPOT_API void volpot_mesh_free(volpot_mesh *mesh);

typedef struct volpot_mesh_stats {
    size_t size;
    size_t points, triangles, curved;
    double area;
    double min_angle; /* in degrees, between chords */
    double box[4];    /* least x and y, greatest x and y */
} volpot_mesh_stats;

VOLPOT_API void volpot_mesh_get_stats(const volpot_mesh *mesh, volpot_mesh_stats *stats);
/* Copies out the points, each triangle's three points (counter-clockwise), and the triangle across
 * each side (-1 on the boundary; side k runs from point k to the next). Any may be NULL. */
VOLPOT_API void volpot_mesh_get_arrays(const volpot_mesh *mesh, double *points, int32_t *triangles,
                                       int32_t *neighbours);
/* Maps n points of the triangle (0, 0), (1, 0), (0, 1) into a triangle of the mesh, curved sides
 * and all. An index out of range gives NaN. */
VOLPOT_API void volpot_mesh_map(const volpot_mesh *mesh, size_t triangle, size_t n,
                                const double *reference, double *xy);

/* ---- Densities and boundary conditions --------------------------------------------------------
 */

typedef struct volpot_field volpot_field;

/* The first of fn, field and values that is set; else the constant. */
typedef struct volpot_density {
    size_t size;
    double constant;
    volpot_function fn; /* called only inside the closed domain, give or take rounding */
    void *user;
    const volpot_field *field;
    const double *values; /* at a plan's nodes */
    size_t value_count;
    /* For a density by region, chain one of these for each of the mesh's regions. */
    const char *region;
    const struct volpot_density *next;
} volpot_density;

enum { VOLPOT_DIRICHLET = 0, VOLPOT_NEUMANN = 1 };

/* The value, or the outward derivative, on the curves of one name. Chain one for each name. */
typedef struct volpot_condition {
    size_t size;
    const char *name; /* NULL: all of the boundary that no other condition names */
    int kind;         /* VOLPOT_DIRICHLET or VOLPOT_NEUMANN */
    double constant;  /* unless fn is set */
    volpot_boundary_function fn;
    void *user;
    const struct volpot_condition *next;
} volpot_condition;

/* ---- Computing in one call --------------------------------------------------------------------
 */

/* The potential of f. Elements are split, keeping the geometry, until tol is met. */
VOLPOT_API volpot_status volpot_potential(const volpot_domain *domain, const volpot_density *f,
                                          const volpot_options *options, volpot_field **field,
                                          volpot_error *error);
VOLPOT_API volpot_status volpot_potential_on_mesh(const volpot_mesh *mesh, const volpot_density *f,
                                                  const volpot_options *options,
                                                  volpot_field **field, volpot_error *error);
/* Solves Laplacian phi = f. A part of the domain with Neumann data alone gets the solution of mean
 * zero, or an error that shows the imbalance. */
VOLPOT_API volpot_status volpot_poisson(const volpot_domain *domain, const volpot_density *f,
                                        const volpot_condition *conditions,
                                        const volpot_options *options, volpot_field **field,
                                        volpot_error *error);
VOLPOT_API volpot_status volpot_poisson_on_mesh(const volpot_mesh *mesh, const volpot_density *f,
                                                const volpot_condition *conditions,
                                                const volpot_options *options, volpot_field **field,
                                                volpot_error *error);

/* ---- Plans: many densities on one mesh --------------------------------------------------------
 */

typedef struct volpot_plan volpot_plan;
typedef struct volpot_solver volpot_solver;

/* Does all that does not depend on f. A plan never refines. Calls on a plan or a field read only
 * `threads`, `progress` and `allocator` from their options, and default to the handle's own
 * threads and allocator. */
VOLPOT_API volpot_status volpot_plan_create(const volpot_mesh *mesh, const volpot_options *options,
                                            volpot_plan **plan, volpot_error *error);
VOLPOT_API void volpot_plan_free(volpot_plan *plan);
/* Returns the number of nodes, and copies out the nodes and the weights that integrate over the
 * domain. Either may be NULL. */
VOLPOT_API size_t volpot_plan_nodes(const volpot_plan *plan, double *xy, double *weights);
/* The field's values are at the plan's nodes. */
VOLPOT_API volpot_status volpot_plan_potential(const volpot_plan *plan, const volpot_density *f,
                                               const volpot_options *options, volpot_field **field,
                                               volpot_error *error);

/* The boundary system of a Poisson problem on a plan. Reads the conditions' names and kinds. */
VOLPOT_API volpot_status volpot_solver_create(const volpot_plan *plan,
                                              const volpot_condition *conditions,
                                              const volpot_options *options, volpot_solver **solver,
                                              volpot_error *error);
VOLPOT_API void volpot_solver_free(volpot_solver *solver);
/* The same curves must be Neumann as when the solver was made. */
VOLPOT_API volpot_status volpot_solver_poisson(const volpot_solver *solver, const volpot_density *f,
                                               const volpot_condition *conditions,
                                               const volpot_options *options, volpot_field **field,
                                               volpot_error *error);

/* ---- Fields ---------------------------------------------------------------------------------- */

/* Sets n values and n gradients; either array may be NULL. A Poisson solution is NaN outside the
 * domain, where a point within 1e-12 d of the boundary, or within its coordinates' rounding, counts
 * as on it. A target that is not finite is an error. */
VOLPOT_API volpot_status volpot_field_eval(const volpot_field *field, size_t n, const double *xy,
                                           double *values, double *gradients,
                                           const volpot_options *options, volpot_error *error);
/* Returns the number of interpolation nodes, and copies out them and the field's values there.
 * Either may be NULL. */
VOLPOT_API size_t volpot_field_nodes(const volpot_field *field, double *xy, double *values);
/* The mesh that holds the nodes, as a handle of the caller's own, to be freed. */
VOLPOT_API volpot_mesh *volpot_field_mesh(const volpot_field *field);
/* The integral over the domain, to the value's bound times the area. */
VOLPOT_API volpot_status volpot_field_integral(const volpot_field *field,
                                               const volpot_options *options, double *integral,
                                               volpot_error *error);
/* The integral of the outward derivative over the curves of a name, or over all for NULL, to the
 * gradient's bound times their length. An infinite flux, where Dirichlet data jump, is an error. */
VOLPOT_API volpot_status volpot_field_flux(const volpot_field *field, const char *name,
                                           const volpot_options *options, double *flux,
                                           volpot_error *error);

enum { VOLPOT_WRITE_GRADIENT = 1 };

/* Writes .vtu, .csv or .npy, by the path's ending. `flags` is 0 or VOLPOT_WRITE_GRADIENT. */
VOLPOT_API volpot_status volpot_field_write(const volpot_field *field, const char *path, int flags,
                                            const volpot_options *options, volpot_error *error);
VOLPOT_API void volpot_field_free(volpot_field *field);

typedef struct volpot_field_stats {
    size_t size;
    int method, order, converged;
    int poisson; /* 1 for a Poisson solution, 0 for a potential */
    double tol;
    double error_estimate;           /* absolute */
    size_t triangles, curved, nodes; /* of the mesh that holds the nodes */
    size_t source_triangles;         /* of the mesh that holds the density */
    size_t sources;                  /* points or edges that the FMM sums over */
    size_t boundary_unknowns, iterations;
    /* The quadrature method's means per node; `corrections` leaves out the node's own element. */
    double corrections, subtriangles, arc_panels;
    /* Wall-clock seconds. */
    double seconds_total, seconds_mesh, seconds_density, seconds_plan, seconds_far, seconds_near,
        seconds_self, seconds_interpolation, seconds_boundary;
} volpot_field_stats;

VOLPOT_API void volpot_field_get_stats(const volpot_field *field, volpot_field_stats *stats);

#ifdef __cplusplus
}
#endif

#endif /* VOLPOT_H */

#if defined(VOLPOT_IMPLEMENTATION) && !defined(VOLPOT_AMALGAMATED)
#include "volpot.c"
#endif
