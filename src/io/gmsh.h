/* What a Gmsh file states, whatever its version. The formats are those of section 10 of the Gmsh
 * reference manual, by C. Geuzaine and J.-F. Remacle. */
#ifndef VOLPOT_IO_GMSH_H
#define VOLPOT_IO_GMSH_H

#include "io/input.h"
#include "io/map.h"

#define VOLPOT_GMSH_MAX_ORDER 10
/* The physical groups that one entity or element may be in. */
#define VOLPOT_GMSH_MAX_GROUPS 256
/* The physical curves that mark the cracks, and the seams, of a mesh that volpot wrote. */
#define VOLPOT_GMSH_TWO_SIDED "volpot:two_sided"
#define VOLPOT_GMSH_SEAM "volpot:seam"

/* An element's nodes are its corners, then those within each side in turn, then any inside. */
typedef struct volpot_gmsh_shape {
    uint8_t corners; /* 1 for a point, 2 for a line, 3 or 4; 0 for a type that is not read */
    uint8_t order, nodes;
} volpot_gmsh_shape;

/* The type of a line or of a complete triangle, by its corners and its order. */
VOLPOT_PRIVATE int volpot_gmsh_type(int corners, int order);
VOLPOT_PRIVATE volpot_gmsh_shape volpot_gmsh_shape_of(int64_t type);

typedef struct volpot_gmsh_node {
    double xyz[3];
} volpot_gmsh_node;

typedef struct volpot_gmsh_element {
    const char *at; /* its place in the file */
    size_t first;   /* of its nodes in `tags` */
    int32_t owner;  /* its entity from version 4 on; before that its physical group, or 0 */
    volpot_gmsh_shape shape;
} volpot_gmsh_element;

/* The physical groups of an entity are `count` numbers in `groups`. */
typedef struct volpot_gmsh_entity {
    size_t first;
    int count;
    int32_t partition; /* the one that a surface is in; else 0 */
} volpot_gmsh_entity;

typedef struct volpot_gmsh {
    volpot_input input;
    int version; /* ten times the file's: 10, 20 for any 2.x, 40 or 41 */

    volpot_gmsh_node *nodes;
    size_t node_count, node_capacity;
    volpot_map node_by_tag; /* the key is (0, tag) */

    volpot_gmsh_element *elements; /* lines, triangles and quadrangles */
    size_t element_count, element_capacity;
    int64_t *tags;
    size_t tag_count, tag_capacity;

    volpot_gmsh_entity *entities;
    size_t entity_count, entity_capacity;
    volpot_map entity_by_tag; /* (dimension, tag) */
    int32_t *groups;
    size_t group_count, group_capacity;

    char **names;
    size_t name_count, name_capacity;
    volpot_map name_by_group; /* (dimension, group), with dimension 4 if the file gives none */

    int32_t partition_count; /* as stated, or else the highest that is mentioned */
    bool unpartitioned;      /* some element of a list is in none */
    volpot_map partitions;   /* (0, partition) for each that a triangle or a quadrangle is in */
} volpot_gmsh;

/* Fills in the rest, once `input` is loaded. Everything lives in its pool. */
VOLPOT_PRIVATE volpot_status volpot_gmsh_parse(volpot_gmsh *gmsh);

/* What a name such as _part{1,2}_physical{7}_dim{1} says: version 2 has such a group for each part
 * of a physical group in a partitioned mesh. */
typedef struct volpot_gmsh_part {
    int32_t highest; /* of its partitions */
    int32_t group;   /* that it is a part of; 0 for none, and for the border between partitions */
} volpot_gmsh_part;

/* False if the name is not of that form. */
VOLPOT_PRIVATE bool volpot_gmsh_part_of(const char *name, volpot_gmsh_part *part);

#endif
