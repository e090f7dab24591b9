/* The sections of a Gmsh file, in versions 1, 2.x, 4.0 and 4.1. */
#include "io/gmsh.h"
#include "io/gmsh_scan.h"

#include <stdlib.h>

/* Indices have 32 bits, and a quadrangle becomes two triangles. */
#define VOLPOT_GMSH_MAX_ITEMS 200000000

/* ---- The header and the names ---- */

static volpot_status volpot_gmsh_read_format(volpot_gmsh *gmsh, volpot_scan *scan)
{
    const char *at = volpot_scan_place(scan);
    const double version = volpot_scan_real(scan);
    const int32_t binary = volpot_scan_int(scan), bytes = volpot_scan_int(scan);

    VOLPOT_TRY(scan->status);
    gmsh->version = version >= 2 && version < 3 ? 20 : version == 4 ? 40 : version == 4.1 ? 41 : 0;
    if (!gmsh->version)
        return VOLPOT_SCAN_REFUSE(
            scan, at, "version %g of Gmsh's format is not read: save it as 4.1 or 2.2", version);
    if (binary != 0 && !(binary == 1 && (bytes == 8 || (bytes == 4 && gmsh->version == 41))))
        return VOLPOT_SCAN_REFUSE(scan, at, "file type %d with data size %d is unknown", binary,
                                  bytes);
    scan->size_bytes = bytes;
    scan->swapped = false;
    gmsh->input.binary = binary;
    if (binary) {
        int32_t one;

        volpot_scan_begin_data(scan);
        one = volpot_scan_int(scan);
        scan->swapped = one == 1 << 24;
        if (one != 1 && !scan->swapped)
            return VOLPOT_SCAN_REFUSE(
                scan, scan->at, "the binary header lacks the number 1 that shows its byte order");
    }
    return VOLPOT_OK;
}

/* The size of a whole number that follows a lower-case prefix, which *at then passes; else -1. */
static int32_t volpot_gmsh_number_after(const char **at, const char *prefix)
{
    const size_t length = volpot_input_starts_with(*at, prefix);
    double value;
    const char *end = length ? volpot_input_number(*at + length, &value) : NULL;

    if (!end || fabs(value) > INT32_MAX) return -1;
    *at = end;
    return (int32_t)fabs(value);
}

bool volpot_gmsh_part_of(const char *name, volpot_gmsh_part *part)
{
    int32_t next = volpot_gmsh_number_after(&name, "_part{"), count = 0;

    for (part->highest = 0; next >= 0; next = volpot_gmsh_number_after(&name, ","), count++)
        part->highest = VOLPOT_MAX(part->highest, next);
    part->group = count ? volpot_gmsh_number_after(&name, "}_physical{") : -1;
    if (part->group < 0) return false;
    if (count > 1) part->group = 0;
    return true;
}

static volpot_status volpot_gmsh_add_name(volpot_gmsh *gmsh, int32_t dimension, int32_t group,
                                          const char *text, size_t length)
{
    volpot_input *input = &gmsh->input;
    volpot_gmsh_part part;
    int32_t *index;

    VOLPOT_RESERVE(input->call, &input->pool, gmsh->names, gmsh->name_capacity,
                   gmsh->name_count + 1);
    VOLPOT_NEW(input->call, &input->pool, gmsh->names[gmsh->name_count], length + 1);
    memcpy(gmsh->names[gmsh->name_count], text, length);
    if (volpot_gmsh_part_of(gmsh->names[gmsh->name_count], &part))
        gmsh->partition_count = VOLPOT_MAX(gmsh->partition_count, part.highest);
    /* A minus sign only turns a group's entities round. */
    VOLPOT_TRY(volpot_map_enter(input->call, &input->pool, &gmsh->name_by_group,
                                (uint64_t)dimension, (uint64_t)llabs(group), &index));
    *index = (int32_t)gmsh->name_count++;
    return VOLPOT_OK;
}

/* Lines of a dimension, which version 2.0 leaves out, a group and a name. Always text. */
static volpot_status volpot_gmsh_read_names(volpot_gmsh *gmsh, volpot_scan *scan)
{
    (void)volpot_scan_count(scan, 1, "names");
    while (*volpot_scan_place(scan) != '$') {
        int32_t dimension = 4, group = volpot_scan_int(scan);
        const char *text, *end;

        if (volpot_input_is_digit(*volpot_scan_place(scan)) ||
            (*scan->at == '-' && volpot_input_is_digit(scan->at[1]))) {
            dimension = group;
            group = volpot_scan_int(scan);
        }
        VOLPOT_TRY(volpot_scan_check(scan));
        text = scan->at + strspn(scan->at, " \t");
        scan->at = end = volpot_input_line_end(scan->input, text);
        while (end > text && volpot_input_is_space(end[-1])) end--;
        if (end - text >= 2 && *text == '"' && end[-1] == '"') {
            text++;
            end--;
        }
        VOLPOT_TRY(volpot_gmsh_add_name(gmsh, dimension, group, text, (size_t)(end - text)));
    }
    return scan->status;
}

/* ---- Entities ---- */

static void volpot_gmsh_skip_ints(volpot_scan *scan, size_t count)
{
    for (size_t i = 0; i < count && scan->status == VOLPOT_OK; i++) (void)volpot_scan_int(scan);
}

static void volpot_gmsh_skip_reals(volpot_scan *scan, int count)
{
    for (int i = 0; i < count; i++) (void)volpot_scan_real(scan);
}

static volpot_status volpot_gmsh_read_entity(volpot_gmsh *gmsh, volpot_scan *scan, int dimension,
                                             bool partitioned)
{
    volpot_input *input = &gmsh->input;
    const int32_t tag = volpot_scan_int(scan);
    volpot_gmsh_entity entity = {gmsh->group_count, 0, 0};
    int32_t parent_dimension = dimension, *index;
    size_t count;

    if (partitioned) {
        parent_dimension = volpot_scan_int(scan);
        volpot_gmsh_skip_ints(scan, 1);
        for (count = volpot_scan_count(scan, 1, "partitions"); count > 0; count--)
            entity.partition = volpot_scan_int(scan);
    }
    volpot_gmsh_skip_reals(scan, dimension == 0 && gmsh->version == 41 ? 3 : 6);
    count = volpot_scan_count(scan, 1, "physical groups");
    if (count > VOLPOT_GMSH_MAX_GROUPS)
        return VOLPOT_SCAN_REFUSE(scan, scan->at,
                                  "an entity is in %zu physical groups, past the limit of %d",
                                  count, VOLPOT_GMSH_MAX_GROUPS);
    VOLPOT_RESERVE(input->call, &input->pool, gmsh->groups, gmsh->group_capacity,
                   entity.first + count);
    for (size_t i = 0; i < count; i++) gmsh->groups[gmsh->group_count++] = volpot_scan_int(scan);
    /* A curve between partitions lists the groups of its surface, which are not its own. */
    if (parent_dimension == dimension) entity.count = (int)count;
    if (dimension > 0) volpot_gmsh_skip_ints(scan, volpot_scan_count(scan, 1, "bounding entities"));
    VOLPOT_TRY(volpot_scan_check(scan));

    VOLPOT_RESERVE(input->call, &input->pool, gmsh->entities, gmsh->entity_capacity,
                   gmsh->entity_count + 1);
    VOLPOT_TRY(volpot_map_enter(input->call, &input->pool, &gmsh->entity_by_tag,
                                (uint64_t)dimension, (uint64_t)tag, &index));
    *index = (int32_t)gmsh->entity_count;
    gmsh->entities[gmsh->entity_count++] = entity;
    return VOLPOT_OK;
}

static volpot_status volpot_gmsh_read_entities(volpot_gmsh *gmsh, volpot_scan *scan,
                                               bool partitioned)
{
    size_t counts[4];

    volpot_scan_begin_data(scan);
    if (partitioned) {
        const int64_t stated = gmsh->version == 41 ? volpot_scan_size(scan) : volpot_scan_int(scan);

        gmsh->partition_count = (int32_t)VOLPOT_MIN(VOLPOT_MAX(stated, 0), INT32_MAX);
        volpot_gmsh_skip_ints(scan, 2 * (gmsh->version == 41
                                             ? volpot_scan_count(scan, 2, "ghost entities")
                                             : volpot_scan_fitting(scan, volpot_scan_int(scan), 2,
                                                                   "ghost entities")));
    }
    for (int dimension = 0; dimension < 4; dimension++)
        counts[dimension] = volpot_scan_count(scan, 5, "entities");
    for (int dimension = 0; dimension < 4; dimension++)
        for (size_t i = 0; i < counts[dimension]; i++)
            VOLPOT_TRY(volpot_gmsh_read_entity(gmsh, scan, dimension, partitioned));
    return scan->status;
}

/* ---- Nodes ---- */

/* A node's or an element's tag. */
static int64_t volpot_gmsh_read_tag(const volpot_gmsh *gmsh, volpot_scan *scan)
{
    return scan->binary && gmsh->version < 41 ? volpot_scan_int(scan) : volpot_scan_size(scan);
}

static volpot_status volpot_gmsh_check_total(volpot_scan *scan, size_t count, const char *items)
{
    if (count <= VOLPOT_GMSH_MAX_ITEMS) return volpot_scan_check(scan);
    return VOLPOT_FAIL(scan->input->call, VOLPOT_ERR_LIMIT, "the file is past the limit of %d %s",
                       VOLPOT_GMSH_MAX_ITEMS, items);
}

static volpot_status volpot_gmsh_read_node(volpot_gmsh *gmsh, volpot_scan *scan, int64_t tag)
{
    volpot_input *input = &gmsh->input;
    const char *at = volpot_scan_place(scan);
    volpot_gmsh_node node;
    int32_t *index;

    for (int k = 0; k < 3; k++) node.xyz[k] = volpot_scan_real(scan);
    VOLPOT_TRY(volpot_gmsh_check_total(scan, gmsh->node_count + 1, "nodes"));
    VOLPOT_RESERVE(input->call, &input->pool, gmsh->nodes, gmsh->node_capacity,
                   gmsh->node_count + 1);
    VOLPOT_TRY(
        volpot_map_enter(input->call, &input->pool, &gmsh->node_by_tag, 0, (uint64_t)tag, &index));
    if (*index < 0) {
        *index = (int32_t)gmsh->node_count;
        gmsh->nodes[gmsh->node_count++] = node;
        return VOLPOT_OK;
    }
    for (int k = 0; k < 3; k++)
        if (gmsh->nodes[*index].xyz[k] != node.xyz[k])
            return VOLPOT_SCAN_REFUSE(scan, at, "node %lld is given twice, at different places",
                                      (long long)tag);
    return VOLPOT_OK;
}

static volpot_status volpot_gmsh_read_node_list(volpot_gmsh *gmsh, volpot_scan *scan,
                                                bool parametric)
{
    const size_t count = volpot_scan_count(scan, 4, "nodes");

    volpot_scan_begin_data(scan);
    for (size_t i = 0; i < count; i++) {
        VOLPOT_TRY(volpot_gmsh_read_node(gmsh, scan, volpot_gmsh_read_tag(gmsh, scan)));
        if (parametric) {
            const int32_t dimension = volpot_scan_int(scan);

            volpot_gmsh_skip_ints(scan, 1);
            volpot_gmsh_skip_reals(scan, dimension == 1 || dimension == 2 ? dimension : 0);
        }
    }
    return scan->status;
}

/* The counts that open $Nodes and $Elements in version 4. Returns the number of blocks. */
static size_t volpot_gmsh_read_totals(const volpot_gmsh *gmsh, volpot_scan *scan, const char *items)
{
    size_t blocks;

    volpot_scan_begin_data(scan);
    blocks = volpot_scan_count(scan, 4, "blocks");
    (void)volpot_scan_count(scan, 2, items);
    for (int i = 0; gmsh->version == 41 && i < 2; i++) (void)volpot_scan_size(scan);
    return blocks;
}

/* The entity that opens a block in version 4. */
static void volpot_gmsh_read_block_entity(const volpot_gmsh *gmsh, volpot_scan *scan,
                                          int32_t *dimension, int32_t *tag)
{
    *(gmsh->version == 41 ? dimension : tag) = volpot_scan_int(scan);
    *(gmsh->version == 41 ? tag : dimension) = volpot_scan_int(scan);
    if (*dimension < 0 || *dimension > 3)
        (void)VOLPOT_SCAN_REFUSE(scan, scan->at, "a block has dimension %d", *dimension);
}

static volpot_status volpot_gmsh_read_node_blocks(volpot_gmsh *gmsh, volpot_scan *scan)
{
    for (size_t blocks = volpot_gmsh_read_totals(gmsh, scan, "nodes"); blocks > 0; blocks--) {
        int32_t dimension = 0, entity = 0, parametric;
        volpot_scan tags;
        size_t count;

        volpot_gmsh_read_block_entity(gmsh, scan, &dimension, &entity);
        parametric = volpot_scan_int(scan);
        count = volpot_scan_count(scan, 4, "nodes");
        /* Version 4.1 gives all of a block's tags first, so a second scan follows them. */
        tags = *scan;
        for (size_t i = 0; gmsh->version == 41 && i < count; i++) (void)volpot_scan_size(scan);
        VOLPOT_TRY(volpot_scan_check(scan));
        for (size_t i = 0; i < count; i++) {
            const int64_t tag = volpot_gmsh_read_tag(gmsh, gmsh->version == 41 ? &tags : scan);

            VOLPOT_TRY(volpot_gmsh_read_node(gmsh, scan, tag));
            volpot_gmsh_skip_reals(scan, parametric ? dimension : 0);
        }
    }
    return scan->status;
}

/* ---- Elements ---- */

static bool volpot_gmsh_is_volume(int32_t type)
{
    static const int32_t ranges[][2] = {{4, 7},   {11, 14}, {17, 19},  {29, 33},
                                        {71, 75}, {79, 83}, {87, 132}, {136, 137}};

    for (size_t i = 0; i < sizeof ranges / sizeof *ranges; i++)
        if (type >= ranges[i][0] && type <= ranges[i][1]) return true;
    return false;
}

static volpot_gmsh_shape volpot_gmsh_read_type(volpot_scan *scan)
{
    const char *at = volpot_scan_place(scan);
    const int32_t type = volpot_scan_int(scan);
    const volpot_gmsh_shape shape = volpot_gmsh_shape_of(type);

    if (volpot_gmsh_is_volume(type))
        (void)VOLPOT_SCAN_REFUSE(
            scan, at,
            "this is a volume mesh, with 3-D elements of type %d: only plane meshes are read",
            type);
    else if (!shape.corners)
        (void)VOLPOT_SCAN_REFUSE(
            scan, at,
            "element type %d is not a point, a line, a triangle or a quadrangle of order 1 to %d",
            type, VOLPOT_GMSH_MAX_ORDER);
    return shape;
}

/* Records that an element of some shape is in a partition, if that is above 0. */
static volpot_status volpot_gmsh_note_partition(volpot_gmsh *gmsh, volpot_gmsh_shape shape,
                                                int32_t partition)
{
    int32_t *seen;

    if (shape.corners < 3 || partition <= 0) return VOLPOT_OK;
    VOLPOT_TRY(volpot_map_enter(gmsh->input.call, &gmsh->input.pool, &gmsh->partitions, 0,
                                (uint64_t)partition, &seen));
    *seen = 0;
    return VOLPOT_OK;
}

/* Reads an element's nodes, and keeps it unless it is a point. */
static volpot_status volpot_gmsh_read_element(volpot_gmsh *gmsh, volpot_scan *scan,
                                              volpot_gmsh_shape shape, int32_t owner)
{
    volpot_input *input = &gmsh->input;
    const volpot_gmsh_element element = {volpot_scan_place(scan), gmsh->tag_count, owner, shape};

    VOLPOT_RESERVE(input->call, &input->pool, gmsh->tags, gmsh->tag_capacity,
                   element.first + (size_t)shape.nodes);
    for (int k = 0; k < shape.nodes; k++)
        gmsh->tags[element.first + (size_t)k] = volpot_gmsh_read_tag(gmsh, scan);
    VOLPOT_TRY(volpot_gmsh_check_total(scan, gmsh->element_count + 1, "elements"));
    if (shape.corners == 1) return VOLPOT_OK;
    VOLPOT_RESERVE(input->call, &input->pool, gmsh->elements, gmsh->element_capacity,
                   gmsh->element_count + 1);
    gmsh->elements[gmsh->element_count++] = element;
    gmsh->tag_count += (size_t)shape.nodes;
    return VOLPOT_OK;
}

/* The physical group is the first of an element's numbers. Version 1 has three, and no count.
 * From the fourth on they are its partition, and less than 0, those in which it is a ghost. */
static volpot_status volpot_gmsh_read_listed_element(volpot_gmsh *gmsh, volpot_scan *scan,
                                                     volpot_gmsh_shape shape, size_t numbers)
{
    const int32_t group = numbers ? volpot_scan_int(scan) : 0;

    gmsh->unpartitioned |= shape.corners > 2 && numbers < 4;
    for (size_t i = 1; i < numbers && scan->status == VOLPOT_OK; i++) {
        const int32_t partition = volpot_scan_int(scan);

        if (i == 3) VOLPOT_TRY(volpot_gmsh_note_partition(gmsh, shape, partition));
        if (i >= 3 && partition > INT32_MIN)
            gmsh->partition_count = VOLPOT_MAX(gmsh->partition_count, abs(partition));
    }
    return volpot_gmsh_read_element(gmsh, scan, shape, group);
}

static volpot_status volpot_gmsh_read_element_list(volpot_gmsh *gmsh, volpot_scan *scan)
{
    size_t left = volpot_scan_count(scan, 4, "elements");

    volpot_scan_begin_data(scan);
    while (left > 0) {
        volpot_gmsh_shape shape;
        size_t run = 1, numbers = 3;

        if (!scan->binary) (void)volpot_gmsh_read_tag(gmsh, scan);
        shape = volpot_gmsh_read_type(scan);
        if (scan->binary) run = volpot_scan_fitting(scan, volpot_scan_int(scan), 2, "elements");
        if (gmsh->version > 10)
            numbers = volpot_scan_fitting(scan, volpot_scan_int(scan), 1, "tags");
        if (run > left)
            (void)VOLPOT_SCAN_REFUSE(scan, scan->at,
                                     "$Elements holds more elements than it counts");
        VOLPOT_TRY(volpot_scan_check(scan));
        for (left -= run; run > 0; run--) {
            if (scan->binary) (void)volpot_gmsh_read_tag(gmsh, scan);
            VOLPOT_TRY(volpot_gmsh_read_listed_element(gmsh, scan, shape, numbers));
        }
    }
    return scan->status;
}

static volpot_status volpot_gmsh_read_element_blocks(volpot_gmsh *gmsh, volpot_scan *scan)
{
    for (size_t blocks = volpot_gmsh_read_totals(gmsh, scan, "elements"); blocks > 0; blocks--) {
        int32_t dimension = 0, entity = 0, known;
        volpot_gmsh_shape shape;
        size_t count;

        volpot_gmsh_read_block_entity(gmsh, scan, &dimension, &entity);
        shape = volpot_gmsh_read_type(scan);
        count = volpot_scan_count(scan, 1 + shape.nodes, "elements");
        VOLPOT_TRY(volpot_scan_check(scan));
        known = volpot_map_find(&gmsh->entity_by_tag, (uint64_t)dimension, (uint64_t)entity);
        if (known >= 0 && count)
            VOLPOT_TRY(volpot_gmsh_note_partition(gmsh, shape, gmsh->entities[known].partition));
        for (; count > 0; count--) {
            (void)volpot_gmsh_read_tag(gmsh, scan);
            VOLPOT_TRY(volpot_gmsh_read_element(gmsh, scan, shape, entity));
        }
    }
    return scan->status;
}

/* ---- Sections ---- */

static bool volpot_gmsh_in(const volpot_scan *scan, const char *name)
{
    return volpot_input_starts_with(scan->section, name) == (size_t)(scan->at - scan->section);
}

static volpot_status volpot_gmsh_read_section(volpot_gmsh *gmsh, volpot_scan *scan)
{
    const bool parametric = volpot_gmsh_in(scan, "$parametricnodes");
    const bool partitioned = volpot_gmsh_in(scan, "$partitionedentities");
    const bool nodes = volpot_gmsh_in(scan, "$nodes") || volpot_gmsh_in(scan, "$nod") || parametric;
    const bool elements = volpot_gmsh_in(scan, "$elements") || volpot_gmsh_in(scan, "$elm");

    if (!gmsh->version && (volpot_gmsh_in(scan, "$nod") || volpot_gmsh_in(scan, "$elm")))
        gmsh->version = 10;
    if (!gmsh->version && (nodes || elements))
        return VOLPOT_SCAN_REFUSE(scan, scan->section, "$MeshFormat must come before this section");
    if (volpot_gmsh_in(scan, "$meshformat")) {
        if (gmsh->version) return volpot_scan_end_section(scan, true);
        VOLPOT_TRY(volpot_gmsh_read_format(gmsh, scan));
    } else if (volpot_gmsh_in(scan, "$physicalnames")) {
        VOLPOT_TRY(volpot_gmsh_read_names(gmsh, scan));
    } else if (gmsh->version >= 40 && (partitioned || volpot_gmsh_in(scan, "$entities"))) {
        VOLPOT_TRY(volpot_gmsh_read_entities(gmsh, scan, partitioned));
    } else if (nodes) {
        if (!gmsh->input.binary && *volpot_scan_place(scan) == '$')
            return VOLPOT_SCAN_REFUSE(scan, scan->section,
                                      "the file has no nodes: this section is empty");
        VOLPOT_TRY(gmsh->version >= 40 ? volpot_gmsh_read_node_blocks(gmsh, scan)
                                       : volpot_gmsh_read_node_list(gmsh, scan, parametric));
    } else if (elements) {
        VOLPOT_TRY(gmsh->version >= 40 ? volpot_gmsh_read_element_blocks(gmsh, scan)
                                       : volpot_gmsh_read_element_list(gmsh, scan));
    } else {
        return volpot_scan_end_section(scan, true);
    }
    return volpot_scan_end_section(scan, false);
}

volpot_status volpot_gmsh_parse(volpot_gmsh *gmsh)
{
    volpot_input *input = &gmsh->input;
    volpot_scan scan = {input, input->start, input->start, false, false,
                        8,     input->start, VOLPOT_OK};

    /* As in Gmsh, a line between sections is a comment. */
    while (volpot_scan_place(&scan) < input->end) {
        if (*scan.at != '$' || volpot_input_starts_with(scan.at, "$end")) {
            scan.at = volpot_input_next_line(input, scan.at);
            continue;
        }
        scan.section = scan.at;
        while (*scan.at && !volpot_input_is_space(*scan.at)) scan.at++;
        VOLPOT_TRY(volpot_gmsh_read_section(gmsh, &scan));
    }
    if (!gmsh->version) VOLPOT_TRY(volpot_input_refuse_foreign(input));
    if (!gmsh->version)
        return VOLPOT_INPUT_REFUSE(
            input, input->start,
            "this is not a Gmsh file: it has no $MeshFormat, and starts \"%s\"",
            volpot_input_quote(input, input->start).text);
    return VOLPOT_OK;
}
