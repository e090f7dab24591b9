/* volpot: volume potentials in the plane, and the equations that they solve. MIT licence.
 *
 *     u(x) = 1/(2 pi) * integral over the domain of log|x - y| f(y) dy,   so Laplacian u = f.
 *
 * Build:  cc -O2 program.c volpot.c -lm      (add -fopenmp for threads)
 * or define VOLPOT_IMPLEMENTATION before including this header in one C or C++ file.
 *
 * Data flows one way: pieces -> domain -> mesh -> plan -> field. The mesh and the plan are
 * optional: volpot_potential() and volpot_solve() go from a domain to a field in one call.
 *
 * Rules that hold for every call
 *   Points     are arrays x0, y0, x1, y1, ...; gradients are laid out alike. Indices start at 0.
 *   Complex    numbers are pairs re, im, as in C99 and NumPy. A complex gradient is u_x, then u_y.
 *   Structs    begin with their size and read zero as the default: start from VOLPOT_INIT(type).
 *              They grow only at the end, so old programs run with new libraries.
 *   Options    may be NULL. A call ignores the members that do not concern it.
 *   Inputs     (arrays, strings, callbacks) are not kept after the call returns.
 *   Handles    never change once made, so threads may share them. Each keeps alive what it needs:
 *              free them in any order. The free functions accept NULL.
 *   Failure    is a negative status. `error`, if not NULL, then says why, an output handle is NULL
 *              and nothing has leaked. The library never prints or exits. Its only global state
 *              is its worker threads, which sleep when idle.
 *   Callbacks  and the allocator run on the calling thread only. Callbacks may call the library.
 *   Bits       do not depend on the number of threads.
 *
 * Accuracy. Let d be the diagonal of the domain's bounding box, M the result's largest size on it,
 * and S = (1/pi) * integral of |f| * max(1, |log d|). With status VOLPOT_OK the error is at most
 *                        always                        and, if the call may refine
 *   a potential          (tol + 2e-14) max(S, |u|)     tol max(M, |u|) + 2e-14 S
 *   a boundary problem   10 (tol + 2e-14) max(S, M)    tol max(M, |u|) + 2e-13 max(S, M)
 *   a gradient           max(100 tol, 1e-11) max |grad u|; for a boundary problem 10 times that,
 *                        beyond 1e-3 d of corners
 * plus what the true value changes by when the target or the boundary moves by four units in the
 * last place. With a wavenumber k, or k = i kappa, 2e-14 and 2e-13 are five times larger, 1e-11 is
 * 1e-10, and S is the lesser of (1/pi) * integral of |f| * max(1, -log(|k| d)) and
 * max |f| / |k|^2 * max(1, Re(k) d). A call that reads a field may return VOLPOT_NOT_CONVERGED too,
 * with its result set. f is known only where it is sampled: the first samples are at most d/100
 * apart, and a narrower feature needs `h` or `size_fn`.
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

    /* Default all cores, within a container's quota. It is 1 without OpenMP, and in a child of fork
     * once the parent has used threads. */
    int threads;
    int simd; /* VOLPOT_SIMD_: the widest to use; default the widest that the processor has */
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

    /* The kernel, for potentials, solutions, plans and meshes. Set one at most. A wavenumber, even
     * of zero, makes the result complex. */
    double screening;         /* kappa, for Laplacian u - kappa^2 u = f */
    const double *wavenumber; /* re and im of k, neither negative, for Laplacian u + k^2 u = f */

    /* For a boundary problem that is unbounded and has no screening. The field is the total. */
    double incident[2]; /* a plane wave's direction; for Laplace, a uniform gradient */
    double far_flux;    /* for Laplace, the Q of Q log(r) / (2 pi), where the data leave it free */

    /* For making domains, and meshes from arrays: ends, points and sides this close are joined. */
    double snap;

    /* For volpot_domain_read: the rows to pass over at the top, and the columns of x and y, each by
     * its name or else by its number, counted from 1. */
    size_t skip;
    const char *column_names[2];
    size_t column_numbers[2];
} volpot_options;

/* ---- Domains --------------------------------------------------------------------------------- */

typedef struct volpot_domain volpot_domain;

enum {
    VOLPOT_PIECE_CURVE = 1,   /* fn, user, from, to, corner_t: open or closed */
    VOLPOT_PIECE_ELLIPSE = 2, /* x, y, a, b, angle: closed; a circle has a == b */
    VOLPOT_PIECE_LINE = 3,    /* two points: open */
    VOLPOT_PIECE_POLYGON = 4, /* points, side_names: closed */
    VOLPOT_PIECE_SPLINE = 5,  /* points, corner_index: the closed C2 cubic in chord length */
    VOLPOT_PIECE_ARC = 6      /* x, y, the radius a, the angles from and to, either way: open */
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
    double fillet;              /* the radius that rounds a polygon's corners */
    const double *fillets;      /* or one radius a point */
    int two_sided;              /* an open piece is a crack or a strip, whose ends may be free */
} volpot_piece;

/* Chains open pieces, in any order and direction, where their ends are within 1e-10 d. Nesting
 * decides what is a hole or an island. Curves may touch, be tangent and end in cusps, but not
 * cross. A stretch that is run twice is dropped if the domain is on neither side, merges the
 * insides of two loops, or is a crack in one. Reads `snap`. */
VOLPOT_API volpot_status volpot_domain_create(size_t count, const volpot_piece *pieces,
                                              const volpot_options *options, volpot_domain **domain,
                                              volpot_error *error);
/* Reads an airfoil file (Selig or Lednicer) or a table of points (CSV, TSV), WKT or GeoJSON, as
 * polygons or, if `smooth`, as splines that keep turns sharper than corner_angle degrees as
 * corners. */
VOLPOT_API volpot_status volpot_domain_read(const char *path, int smooth, double corner_angle,
                                            const volpot_options *options, volpot_domain **domain,
                                            volpot_error *error);

enum { VOLPOT_UNION = 1, VOLPOT_DIFFERENCE = 2, VOLPOT_INTERSECTION = 3 };

/* Curves keep their names, and regions theirs, a's first. An empty result is an error. Reads
 * `snap`. */
VOLPOT_API volpot_status volpot_domain_combine(const volpot_domain *a, int operation,
                                               const volpot_domain *b,
                                               const volpot_options *options,
                                               volpot_domain **domain, volpot_error *error);
/* One domain of named regions, which may share curves but not overlap. Reads `snap`. */
VOLPOT_API volpot_status volpot_domain_regions(size_t count, const char *const *names,
                                               const volpot_domain *const *regions,
                                               const volpot_options *options,
                                               volpot_domain **domain, volpot_error *error);
/* All of the plane but `inside`, for a boundary problem with f = 0. Its meshes cover the curves'
 * box grown by d/2. */
VOLPOT_API volpot_status volpot_domain_outside(const volpot_domain *inside,
                                               const volpot_options *options,
                                               volpot_domain **domain, volpot_error *error);
VOLPOT_API void volpot_domain_free(volpot_domain *domain);

/* Output structs are filled up to the `size` that the caller set. */
typedef struct volpot_domain_stats {
    size_t size;
    double area, perimeter;
    double box[4]; /* least x and y, greatest x and y */
    size_t loops, corners;
    size_t arcs; /* that volpot_domain_trace counts */
    int outside; /* from volpot_domain_outside: its area is infinite, and `box` is its curves' */
} volpot_domain_stats;

VOLPOT_API void volpot_domain_get_stats(const volpot_domain *domain, volpot_domain_stats *stats);
/* The distance to the boundary: negative inside, NaN for a NaN. */
VOLPOT_API double volpot_domain_distance(const volpot_domain *domain, double x, double y);

enum { VOLPOT_CURVES = 1, VOLPOT_REGIONS = 2 };

/* Returns how many names of one kind there are. Copies out the names, in strcmp's order, and the
 * length or the area that each covers; either may be NULL. Names live as long as the domain. */
VOLPOT_API size_t volpot_domain_names(const volpot_domain *domain, int kind, const char **names,
                                      double *measures);
/* Sets the points of one of the domain's arcs at n values of t, from -1 to 1. Sets `names`, unless
 * NULL, to those of its curve and of the regions on its left and right, or NULL for none. Returns 1
 * if the domain is on its left alone, 2 if on both sides, 3 if it is a crack or a strip there, or 0
 * for no such arc. */
VOLPOT_API int volpot_domain_trace(const volpot_domain *domain, size_t arc, size_t n,
                                   const double *t, double *xy, const char *names[3]);

/* ---- Meshes ---------------------------------------------------------------------------------- */

typedef struct volpot_mesh volpot_mesh;

/* Curved triangles that follow the domain's curves. Reads h, size_fn, max_nodes and the kernel,
 * and with a kernel tol and order. */
VOLPOT_API volpot_status volpot_mesh_create(const volpot_domain *domain,
                                            const volpot_options *options, volpot_mesh **mesh,
                                            volpot_error *error);

/* Straight triangles, in either orientation, which are split to meet edge to edge. */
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
/* Writes Gmsh 4.1 (.msh) or VTK (.vtu), by the path's ending. Like every write, it follows symbolic
 * links, and replaces the file whole, with its permissions, or leaves it alone. A pipe or a device
 * is written in place. */
VOLPOT_API volpot_status volpot_mesh_write(const volpot_mesh *mesh, const char *path,
                                           const volpot_options *options, volpot_error *error);
VOLPOT_API void volpot_mesh_free(volpot_mesh *mesh);

typedef struct volpot_mesh_stats {
    size_t size;
    size_t points, triangles, curved;
    double area;
    double min_angle;    /* in degrees, between chords */
    double box[4];       /* least x and y, greatest x and y */
    const char *warning; /* NULL, or what its file may lack; it lives as long as the mesh */
    size_t partitions;   /* if its file is one part of a split Gmsh partition, of how many */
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
/* The name of a triangle's region, or NULL. It lives as long as the mesh. */
VOLPOT_API const char *volpot_mesh_region(const volpot_mesh *mesh, size_t triangle);
/* The domain that the mesh covers, with its names, as a handle of the caller's own, to be freed. */
VOLPOT_API volpot_domain *volpot_mesh_domain(const volpot_mesh *mesh);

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
    /* Complex data need a wavenumber. Give a complex field, or one of these: */
    const struct volpot_density *imaginary; /* the imaginary part, as a real density */
    int pairs; /* fn sets, or values holds, two numbers a point; value_count counts points */
} volpot_density;

/* With g for the condition's data, n out of the domain, and the a of volpot_problem: */
enum {
    VOLPOT_DIRICHLET = 0, /* u = g */
    VOLPOT_NEUMANN = 1,   /* a du/dn = g */
    VOLPOT_ROBIN = 2,     /* a du/dn + alpha u = g */
    VOLPOT_FLOATING = 3,  /* u is one unknown constant, and the curves' flux is the constant g */
    VOLPOT_OPEN = 4 /* u goes on into the plane, where a = 1, b = f = 0 and c is the kernel's */
};

/* The condition on the curves of one name. Chain one for each name. */
typedef struct volpot_condition {
    size_t size;
    const char *name; /* NULL: all of the boundary that no other condition names */
    int kind;         /* VOLPOT_DIRICHLET and the rest */
    double constant;  /* unless fn is set */
    volpot_boundary_function fn;
    void *user;
    const struct volpot_condition *next;
    const struct volpot_condition *alpha;     /* its data are VOLPOT_ROBIN's alpha */
    const struct volpot_condition *imaginary; /* its data are the imaginary part */
    int pairs;                                /* or fn sets re and im at each point */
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
/* Sets `potential` to that of the density `values`, both at the plan's nodes, and `gradients`
 * unless NULL. All are complex with a wavenumber. It is one fixed linear map, for iterations of
 * one's own: it makes no field and judges nothing. */
VOLPOT_API volpot_status volpot_plan_apply(const volpot_plan *plan, const double *values,
                                           double *potential, double *gradients,
                                           const volpot_options *options, volpot_error *error);
/* The field that interpolates such values at the nodes. It is NaN outside the domain. */
VOLPOT_API volpot_status volpot_plan_field(const volpot_plan *plan, const double *values,
                                           const volpot_options *options, volpot_field **field,
                                           volpot_error *error);

/* The boundary system of a Poisson problem on a plan. Reads the conditions' names, kinds and
 * alpha. volpot_solve() on a plan does the same by itself. */
VOLPOT_API volpot_status volpot_solver_create(const volpot_plan *plan,
                                              const volpot_condition *conditions,
                                              const volpot_options *options, volpot_solver **solver,
                                              volpot_error *error);
VOLPOT_API void volpot_solver_free(volpot_solver *solver);
/* Each curve must have the kind of condition, and the alpha, that it had when the solver was made.
 */
VOLPOT_API volpot_status volpot_solver_poisson(const volpot_solver *solver, const volpot_density *f,
                                               const volpot_condition *conditions,
                                               const volpot_options *options, volpot_field **field,
                                               volpot_error *error);

/* ---- The general equation -------------------------------------------------------------------- */

/* div(a grad u) + b . grad u + c u = f. Each coefficient may be NULL, or chained by region, where
 * regions that are left out take the default. Across regions u and a du/dn are continuous. */
typedef struct volpot_problem {
    size_t size;
    const volpot_domain *domain; /* set one of these three */
    const volpot_mesh *mesh;
    const volpot_plan *plan; /* it keeps factorisations between problems with the same operator */
    const volpot_density *a; /* positive constants; default 1 */
    const volpot_density *b; /* functions that set two real components a point; default none */
    const volpot_density *c; /* default -kappa^2 or k^2 of the options, else 0 */
    const volpot_density *f; /* default 0 */
    const volpot_condition *conditions;
    int every_region; /* a region that f leaves out is an error, as in volpot_poisson */
} volpot_problem;

/* The field's nodes are made when first needed: see volpot_field_tabulate. */
VOLPOT_API volpot_status volpot_solve(const volpot_problem *problem, const volpot_options *options,
                                      volpot_field **field, volpot_error *error);

/* ---- Fields ---------------------------------------------------------------------------------- */

/* Sets n values and n gradients of a real field; either array may be NULL. A Poisson solution is
 * NaN outside the domain, where a point within 1e-12 d of the boundary, or within its coordinates'
 * rounding, counts as on it. A target that is not finite is an error. */
VOLPOT_API volpot_status volpot_field_eval(const volpot_field *field, size_t n, const double *xy,
                                           double *values, double *gradients,
                                           const volpot_options *options, volpot_error *error);
/* The same for any field: a complex one sets twice as many numbers. If xy is NULL the targets are
 * the field's nodes, and n must be their number. */
VOLPOT_API volpot_status volpot_field_values(const volpot_field *field, size_t n, const double *xy,
                                             double *values, double *gradients,
                                             const volpot_options *options, volpot_error *error);
/* Makes the mesh, the nodes and the values there, if the field has put that off. The calls that
 * need them do so too, but the next two cannot say why it failed: they return 0 and NULL. */
VOLPOT_API volpot_status volpot_field_tabulate(const volpot_field *field,
                                               const volpot_options *options, volpot_error *error);
/* Returns the number of interpolation nodes, and copies out them and the field's values there,
 * which are NaN for a complex field. Either may be NULL. */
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

/* Sets values[i] from point i, and the field's value and gradient there, laid out as by
 * volpot_field_values. */
typedef int (*volpot_integrand_function)(void *user, size_t n, const double *xy, const double *u,
                                         const double *gradients, double *values);

/* What to integrate, and where: by default u over the domain. */
typedef struct volpot_integrand {
    size_t size;
    volpot_integrand_function fn;
    void *user;
    const char *region; /* over this region alone */
    const char *curve;  /* or along the curves of this name: the mean of a crack's two faces */
    int flux;           /* integrate a du/dn along `curve`, or along all curves if that is NULL */
    int pairs;          /* fn sets re and im at each point; for a complex field only */
} volpot_integrand;

/* Sets the real and imaginary parts of an integral of any field; `what` may be NULL. It is
 * adaptive, and so right at singular corners. With `fn`, the error is at most 1000 tol times the
 * integral of its size, or the status is VOLPOT_NOT_CONVERGED. */
VOLPOT_API volpot_status volpot_field_integrate(const volpot_field *field,
                                                const volpot_integrand *what,
                                                const volpot_options *options, double integral[2],
                                                volpot_error *error);

typedef struct volpot_extremes {
    size_t size;
    double min, max; /* an unbounded maximum is infinite, at its corner */
    double min_at[2], max_at[2];
} volpot_extremes;

/* Of a real field on the closed domain or, if `gradient`, of its gradient's length. */
VOLPOT_API volpot_status volpot_field_extremes(const volpot_field *field, int gradient,
                                               const volpot_options *options,
                                               volpot_extremes *extremes, volpot_error *error);

enum { VOLPOT_REAL = 1, VOLPOT_IMAGINARY = 2, VOLPOT_SCATTERED = 3 };

/* The real or the imaginary part as a real field, or the field less its incident one. */
VOLPOT_API volpot_status volpot_field_part(const volpot_field *field, int part,
                                           const volpot_options *options, volpot_field **result,
                                           volpot_error *error);
/* Sets, at n angles, the complex F for which an unbounded field with a wavenumber, less its
 * incident one, tends to F exp(i k r) / sqrt(r). */
VOLPOT_API volpot_status volpot_field_far_field(const volpot_field *field, size_t n,
                                                const double *angles, double *values,
                                                const volpot_options *options, volpot_error *error);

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
    const char *warning; /* NULL, or why it has not converged; it lives as long as the field */
    double box[4];       /* that the nodes cover: least x and y, greatest x and y */
    int components;      /* 1 for a real field, 2 for a complex one */
    int unbounded;       /* it is defined out to infinity */
    int tabulated;       /* if 0, the counts of triangles and nodes are 0 too */
    size_t products;     /* with the volume operator, for a b or c that varies */
} volpot_field_stats;

VOLPOT_API void volpot_field_get_stats(const volpot_field *field, volpot_field_stats *stats);

#ifdef __cplusplus
}
#endif

#endif /* VOLPOT_H */

#if defined(VOLPOT_IMPLEMENTATION) && !defined(VOLPOT_AMALGAMATED)
#include "volpot.c"
#endif
