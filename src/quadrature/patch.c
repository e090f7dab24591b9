/* One element with its density, and the triangles within it. */
#include "quadrature/patch.h"

#define VOLPOT_VEC_FILE "quadrature/patch_simd.h"
#include "base/simd.h"

/* A curved tile is measured on a lattice with this many steps a side, which fills two vectors. */
#define VOLPOT_PATCH_STEPS 4
#define VOLPOT_PATCH_LATTICE VOLPOT_PADDED(VOLPOT_TERMS(VOLPOT_PATCH_STEPS))

/* Multiplies the spectrum by the Jacobian's. Term n of a bend has degree n + 2 in the map, so its
 * derivative has degree n + 1 and, beside the longest side, n + 2 times its size. */
static void volpot_patch_add_jacobian(volpot_patch *patch)
{
    const volpot_spectrum density = patch->spectrum;
    const double length = hypot(patch->side[0][0], patch->side[0][1]);

    for (int side = 0; side < 3; side++) {
        const int terms = patch->shape.terms[side];

        for (int n = 0; n < terms; n++) {
            const double *k = patch->shape.bend[side] + 2 * n;
            const double size = (n + 2) * (fabs(k[0]) + fabs(k[1])) / length;

            for (int i = 0; i <= density.degree; i++)
                patch->spectrum.size[i + n + 1] += size * density.size[i];
        }
        patch->spectrum.degree = VOLPOT_MAX(patch->spectrum.degree, density.degree + terms);
    }
}

static void volpot_patch_set_spectrum(volpot_patch *patch, const volpot_patch_plane *plane)
{
    const double *kappa = plane->kernel->kappa, *coefficient = patch->coefficients;
    volpot_spectrum *spectrum = &patch->spectrum;

    spectrum->wavenumber = volpot_plane_norm(kappa[0], kappa[1]);
    spectrum->oscillation = fabs(kappa[1]);
    spectrum->degree = plane->assumed < 0 ? patch->degree : plane->assumed;
    for (int n = 0; n <= plane->assumed; n++) spectrum->size[n] = 1;
    for (int n = 0; plane->assumed < 0 && n <= patch->degree; n++)
        for (int k = 0; k <= n; k++) spectrum->size[n] += fabs(*coefficient++);
    if (patch->curved) volpot_patch_add_jacobian(patch);
}

void volpot_patch_set(volpot_patch *patch, int simd, const volpot_mesh *mesh,
                      const volpot_patch_plane *plane, int32_t element)
{
    const volpot_expansion *density = &plane->density;
    const double corner[2] = {0, 0};
    double origin[2];

    memset(patch, 0, sizeof *patch);
    patch->simd = simd;
    patch->shape = volpot_element_shape(mesh, element);
    patch->curved = mesh->elements[element].curved;
    volpot_element_map(mesh, element, 1, corner, origin, &patch->determinant);
    for (int k = 0; k < 2; k++)
        for (int c = 0; c < 2; c++) patch->side[k][c] = patch->shape.vertex[k + 1][c] - origin[c];
    patch->degree = (int)density->degree[element];
    patch->coefficients = density->coefficients + density->first[element];
    volpot_patch_set_spectrum(patch, plane);
}

void volpot_patch_map(const volpot_patch *patch, size_t n, const volpot_patch_samples *samples)
{
    VOLPOT_DISPATCH(patch->simd, volpot_patch_map_all)(patch, n, samples);
}

/* The lattice point that is i steps towards the second vertex and j towards the third. */
static int volpot_patch_lattice_index(int i, int j) { return VOLPOT_TERMS(i + j - 1) + j; }

/* The Frobenius norm of the matrix that takes the tile's two sides to `change`. */
static double volpot_patch_warp(const volpot_tile *tile, const double change[2][2])
{
    const double(*v)[2] = tile->vertex;
    const double a[2] = {v[1][0] - v[0][0], v[1][1] - v[0][1]};
    const double b[2] = {v[2][0] - v[0][0], v[2][1] - v[0][1]};
    double sum = 0;

    for (int row = 0; row < 2; row++)
        for (int c = 0; c < 2; c++) {
            const double entry = change[0][row] * b[c] - change[1][row] * a[c];
            sum += entry * entry;
        }
    return sqrt(sum) / VOLPOT_MAX(fabs(a[0] * b[1] - a[1] * b[0]), DBL_MIN);
}

/* Sets the bulge and the warp from the lattice's offsets from the straight triangle. */
static void volpot_patch_judge(volpot_tile *tile, const double *dx, const double *dy)
{
    const int steps = VOLPOT_PATCH_STEPS;

    for (int p = 0; p < VOLPOT_TERMS(steps); p++)
        tile->bulge = fmax(tile->bulge, dx[p] * dx[p] + dy[p] * dy[p]);
    tile->bulge = sqrt(tile->bulge);
    for (int i = 0; i < steps; i++)
        for (int j = 0; i + j < steps; j++) {
            const int p = volpot_patch_lattice_index(i, j),
                      q = volpot_patch_lattice_index(i + 1, j);
            const double change[2][2] = {{dx[q] - dx[p], dy[q] - dy[p]},
                                         {dx[q + 1] - dx[p], dy[q + 1] - dy[p]}};
            tile->warp = fmax(tile->warp, steps * volpot_patch_warp(tile, change));
        }
}

/* The point of the lattice between a triangle's vertices, in one coordinate. */
static double volpot_patch_blend(const double v[3][2], int c, int i, int j)
{
    return v[0][c] + (i * (v[1][c] - v[0][c]) + j * (v[2][c] - v[0][c])) / VOLPOT_PATCH_STEPS;
}

static void volpot_patch_measure_curved(const volpot_patch *patch, volpot_tile *tile)
{
    const int steps = VOLPOT_PATCH_STEPS;
    const int corners[3] = {0, volpot_patch_lattice_index(steps, 0),
                            volpot_patch_lattice_index(0, steps)};
    const volpot_tile *known = tile;
    double xi[VOLPOT_PATCH_LATTICE] = {0}, eta[VOLPOT_PATCH_LATTICE] = {0};
    double x[VOLPOT_PATCH_LATTICE], y[VOLPOT_PATCH_LATTICE], jacobian[VOLPOT_PATCH_LATTICE];
    const volpot_patch_samples samples = {xi, eta, x, y, jacobian, NULL};

    for (int i = 0; i <= steps; i++)
        for (int j = 0; i + j <= steps; j++) {
            xi[volpot_patch_lattice_index(i, j)] = volpot_patch_blend(known->reference, 0, i, j);
            eta[volpot_patch_lattice_index(i, j)] = volpot_patch_blend(known->reference, 1, i, j);
        }
    volpot_patch_map(patch, VOLPOT_PATCH_LATTICE, &samples);
    for (int k = 0; k < 3; k++) {
        tile->vertex[k][0] = x[corners[k]];
        tile->vertex[k][1] = y[corners[k]];
    }
    for (int i = 0; i <= steps; i++)
        for (int j = 0; i + j <= steps; j++) {
            x[volpot_patch_lattice_index(i, j)] -= volpot_patch_blend(known->vertex, 0, i, j);
            y[volpot_patch_lattice_index(i, j)] -= volpot_patch_blend(known->vertex, 1, i, j);
        }
    volpot_patch_judge(tile, x, y);
}

void volpot_patch_measure(const volpot_patch *patch, volpot_tile *tile)
{
    double square = 0, fraction = 0;

    tile->bulge = tile->warp = 0;
    for (int k = 0; k < 3; k++)
        for (int c = 0; c < 2; c++)
            tile->vertex[k][c] = tile->reference[k][0] * patch->side[0][c] +
                                 tile->reference[k][1] * patch->side[1][c];
    if (patch->curved) volpot_patch_measure_curved(patch, tile);
    for (int k = 0; k < 3; k++) {
        const int next = (k + 1) % 3;
        const double dx = tile->vertex[next][0] - tile->vertex[k][0];
        const double dy = tile->vertex[next][1] - tile->vertex[k][1];
        const double dxi = tile->reference[next][0] - tile->reference[k][0];
        const double deta = tile->reference[next][1] - tile->reference[k][1];

        square = VOLPOT_MAX(square, dx * dx + dy * dy);
        fraction = VOLPOT_MAX(fraction, (fabs(dxi) + fabs(deta) + fabs(dxi + deta)) / 2);
    }
    tile->extent.spectrum = &patch->spectrum;
    tile->extent.length = sqrt(square);
    tile->extent.fraction = fraction;
}

volpot_tile volpot_patch_whole(const volpot_patch *patch)
{
    volpot_tile tile;

    memset(&tile, 0, sizeof tile);
    tile.reference[1][0] = tile.reference[2][1] = 1;
    volpot_patch_measure(patch, &tile);
    return tile;
}
