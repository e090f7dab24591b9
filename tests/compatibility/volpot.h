/* The declarations of volpot.h in release 0.1.0, frozen. Never edit this file. */
#ifndef VOLPOT_H
#define VOLPOT_H
#include <stddef.h>
#include <stdint.h>
#define VOLPOT_VERSION "0.1.0"
#ifndef VOLPOT_API
#define VOLPOT_API __attribute__((visibility("default")))
#endif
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
VOLPOT_API const char *volpot_version(void);
typedef enum volpot_status {
    VOLPOT_OK = 0,
    VOLPOT_NOT_CONVERGED = 1,
    VOLPOT_ERR_ARGUMENT = -1,
    VOLPOT_ERR_MEMORY = -2,
    VOLPOT_ERR_CANCELLED = -3,
    VOLPOT_ERR_CALLBACK = -4,
    VOLPOT_ERR_GEOMETRY = -5,
    VOLPOT_ERR_LIMIT = -6,
    VOLPOT_ERR_FILE = -7,
    VOLPOT_ERR_FORMAT = -8
} volpot_status;
typedef struct volpot_error {
    int status;
    char message[1020];
} volpot_error;
typedef int (*volpot_function)(void *user, size_t n, const double *xy, double *values);
typedef int (*volpot_boundary_function)(void *user, size_t n, const double *xy,
                                        const double *normals, double *values);
typedef int (*volpot_curve_function)(void *user, size_t n, const double *t, double *xy);
typedef int (*volpot_progress_function)(void *user, const char *phase, double fraction);
typedef void *(*volpot_allocator)(void *user, void *block, size_t bytes);
enum { VOLPOT_DEFAULT = 0, VOLPOT_ON = 1, VOLPOT_OFF = 2 };
enum { VOLPOT_METHOD_GREEN = 1, VOLPOT_METHOD_QUADRATURE = 2 };
enum { VOLPOT_NEAR_ELLIPSES = 1, VOLPOT_NEAR_BALL = 2, VOLPOT_NEAR_NONE = 3 };
enum { VOLPOT_RULE_XIAO_GIMBUTAS = 1, VOLPOT_RULE_VIOREANU_ROKHLIN = 2 };
enum { VOLPOT_SIMD_PORTABLE = 1, VOLPOT_SIMD_AVX2 = 2, VOLPOT_SIMD_AVX512 = 3 };
typedef struct volpot_options {
    size_t size;
    double tol;
    int method;
    int order;
    double h;
    volpot_function size_fn;
    void *size_user;
    double max_nodes;
    int refine;
    int threads;
    int simd;
    volpot_progress_function progress;
    void *progress_user;
    volpot_allocator allocator;
    void *allocator_user;
    int near_field;
    int stagger;
    double ball_radius;
    int far_rule;
    int far_order;
    int near_order;
    int arc_order;
    int radial_order;
} volpot_options;
typedef struct volpot_domain volpot_domain;
enum {
    VOLPOT_PIECE_CURVE = 1,
    VOLPOT_PIECE_ELLIPSE = 2,
    VOLPOT_PIECE_LINE = 3,
    VOLPOT_PIECE_POLYGON = 4,
    VOLPOT_PIECE_SPLINE = 5
};
typedef struct volpot_piece {
    size_t size;
    int kind;
    const char *name;
    volpot_curve_function fn;
    void *user;
    double from, to;
    double x, y, a, b, angle;
    size_t point_count;
    const double *points;
    const char *const *side_names;
    size_t corner_count;
    const double *corner_t;
    const size_t *corner_index;
} volpot_piece;
VOLPOT_API volpot_status volpot_domain_create(size_t count, const volpot_piece *pieces,
                                              const volpot_options *options, volpot_domain **domain,
                                              volpot_error *error);
VOLPOT_API volpot_status volpot_domain_read(const char *path, int smooth, double corner_angle,
                                            const volpot_options *options, volpot_domain **domain,
                                            volpot_error *error);
VOLPOT_API void volpot_domain_free(volpot_domain *domain);
typedef struct volpot_domain_stats {
    size_t size;
    double area, perimeter;
    double box[4];
    size_t loops, corners;
} volpot_domain_stats;
VOLPOT_API void volpot_domain_get_stats(const volpot_domain *domain, volpot_domain_stats *stats);
VOLPOT_API double volpot_domain_distance(const volpot_domain *domain, double x, double y);
typedef struct volpot_mesh volpot_mesh;
VOLPOT_API volpot_status volpot_mesh_create(const volpot_domain *domain,
                                            const volpot_options *options, volpot_mesh **mesh,
                                            volpot_error *error);
typedef struct volpot_mesh_arrays {
    size_t size;
    size_t point_count;
    const double *points;
    size_t triangle_count;
    const int32_t *triangles;
    const char *const *region_names;
    size_t edge_count;
    const int32_t *edges;
    const char *const *edge_names;
    int index_base;
} volpot_mesh_arrays;
VOLPOT_API volpot_status volpot_mesh_from_arrays(const volpot_mesh_arrays *arrays,
                                                 const volpot_options *options, volpot_mesh **mesh,
                                                 volpot_error *error);
VOLPOT_API volpot_status volpot_mesh_read(const char *path, const volpot_options *options,
                                          volpot_mesh **mesh, volpot_error *error);
VOLPOT_API volpot_status volpot_mesh_write(const volpot_mesh *mesh, const char *path,
                                           const volpot_options *options, volpot_error *error);
VOLPOT_API void volpot_mesh_free(volpot_mesh *mesh);
typedef struct volpot_mesh_stats {
    size_t size;
    size_t points, triangles, curved;
    double area;
    double min_angle;
    double box[4];
} volpot_mesh_stats;
VOLPOT_API void volpot_mesh_get_stats(const volpot_mesh *mesh, volpot_mesh_stats *stats);
VOLPOT_API void volpot_mesh_get_arrays(const volpot_mesh *mesh, double *points, int32_t *triangles,
                                       int32_t *neighbours);
VOLPOT_API void volpot_mesh_map(const volpot_mesh *mesh, size_t triangle, size_t n,
                                const double *reference, double *xy);
typedef struct volpot_field volpot_field;
typedef struct volpot_density {
    size_t size;
    double constant;
    volpot_function fn;
    void *user;
    const volpot_field *field;
    const double *values;
    size_t value_count;
    const char *region;
    const struct volpot_density *next;
} volpot_density;
enum { VOLPOT_DIRICHLET = 0, VOLPOT_NEUMANN = 1 };
typedef struct volpot_condition {
    size_t size;
    const char *name;
    int kind;
    double constant;
    volpot_boundary_function fn;
    void *user;
    const struct volpot_condition *next;
} volpot_condition;
VOLPOT_API volpot_status volpot_potential(const volpot_domain *domain, const volpot_density *f,
                                          const volpot_options *options, volpot_field **field,
                                          volpot_error *error);
VOLPOT_API volpot_status volpot_potential_on_mesh(const volpot_mesh *mesh, const volpot_density *f,
                                                  const volpot_options *options,
                                                  volpot_field **field, volpot_error *error);
VOLPOT_API volpot_status volpot_poisson(const volpot_domain *domain, const volpot_density *f,
                                        const volpot_condition *conditions,
                                        const volpot_options *options, volpot_field **field,
                                        volpot_error *error);
VOLPOT_API volpot_status volpot_poisson_on_mesh(const volpot_mesh *mesh, const volpot_density *f,
                                                const volpot_condition *conditions,
                                                const volpot_options *options, volpot_field **field,
                                                volpot_error *error);
typedef struct volpot_plan volpot_plan;
typedef struct volpot_solver volpot_solver;
VOLPOT_API volpot_status volpot_plan_create(const volpot_mesh *mesh, const volpot_options *options,
                                            volpot_plan **plan, volpot_error *error);
VOLPOT_API void volpot_plan_free(volpot_plan *plan);
VOLPOT_API size_t volpot_plan_nodes(const volpot_plan *plan, double *xy, double *weights);
VOLPOT_API volpot_status volpot_plan_potential(const volpot_plan *plan, const volpot_density *f,
                                               const volpot_options *options, volpot_field **field,
                                               volpot_error *error);
VOLPOT_API volpot_status volpot_solver_create(const volpot_plan *plan,
                                              const volpot_condition *conditions,
                                              const volpot_options *options, volpot_solver **solver,
                                              volpot_error *error);
VOLPOT_API void volpot_solver_free(volpot_solver *solver);
VOLPOT_API volpot_status volpot_solver_poisson(const volpot_solver *solver, const volpot_density *f,
                                               const volpot_condition *conditions,
                                               const volpot_options *options, volpot_field **field,
                                               volpot_error *error);
VOLPOT_API volpot_status volpot_field_eval(const volpot_field *field, size_t n, const double *xy,
                                           double *values, double *gradients,
                                           const volpot_options *options, volpot_error *error);
VOLPOT_API size_t volpot_field_nodes(const volpot_field *field, double *xy, double *values);
VOLPOT_API volpot_mesh *volpot_field_mesh(const volpot_field *field);
VOLPOT_API volpot_status volpot_field_integral(const volpot_field *field,
                                               const volpot_options *options, double *integral,
                                               volpot_error *error);
VOLPOT_API volpot_status volpot_field_flux(const volpot_field *field, const char *name,
                                           const volpot_options *options, double *flux,
                                           volpot_error *error);
enum { VOLPOT_WRITE_GRADIENT = 1 };
VOLPOT_API volpot_status volpot_field_write(const volpot_field *field, const char *path, int flags,
                                            const volpot_options *options, volpot_error *error);
VOLPOT_API void volpot_field_free(volpot_field *field);
typedef struct volpot_field_stats {
    size_t size;
    int method, order, converged;
    int poisson;
    double tol;
    double error_estimate;
    size_t triangles, curved, nodes;
    size_t source_triangles;
    size_t sources;
    size_t boundary_unknowns, iterations;
    double corrections, subtriangles, arc_panels;
    double seconds_total, seconds_mesh, seconds_density, seconds_plan, seconds_far, seconds_near,
        seconds_self, seconds_interpolation, seconds_boundary;
} volpot_field_stats;
VOLPOT_API void volpot_field_get_stats(const volpot_field *field, volpot_field_stats *stats);
#ifdef __cplusplus
}
#endif
#endif
