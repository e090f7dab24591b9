/* The adaptive integrator, for areas and curves alike. */
#ifndef VOLPOT_FIELD_CUBATURE_H
#define VOLPOT_FIELD_CUBATURE_H

#include "field/cells.h"

typedef struct volpot_cubature {
    int components;
    void *context;
    /* Sets the integrand, in planes, at points in the frame. `normals` is NULL for an area. */
    volpot_status (*evaluate)(volpot_call *call, void *context, size_t n, const double *xy,
                              const double *normals, double *values);
    /* The error may be `absolute` plus `relative` times `size`. */
    double absolute, relative;
    /* The integrand's own error, which no splitting removes, is `noise` plus `relative_noise` times
     * its mean size on a cell. */
    double noise, relative_noise;

    /* These three are added to. */
    double integral[2];
    double size; /* the integral of the integrand's size */
    double error;
    double worst[2]; /* is set to a point of the cell with the largest error */
} volpot_cubature;

static inline double volpot_cubature_allowed(const volpot_cubature *cubature)
{
    return cubature->absolute + cubature->relative * cubature->size;
}

/* Halves the cells until the error is met, or that stops paying. */
VOLPOT_PRIVATE volpot_status volpot_cubature_run(volpot_call *call, const volpot_atlas *atlas,
                                                 const volpot_cell_list *first,
                                                 volpot_cubature *cubature);

#endif
