/* The names of a domain's curves and regions, for domains and meshes alike. */
#include "binding.h"

#include <string.h>

/* How many names an error lists. */
#define VPLUA_NAMES_SHOWN 10

/* The names of one kind, in order, and the length or the area of each. */
typedef struct name_list {
    int domain; /* its index on the stack */
    size_t count;
    const char **names;
    double *measures;
} name_list;

static const volpot_domain *domain_at(lua_State *L, int index)
{
    return (const volpot_domain *)vplua_check_handle(L, index, VPLUA_DOMAIN)->pointer;
}

/* Pushes the memory that holds the list. */
static name_list read_names(lua_State *L, int index, int kind)
{
    name_list list = {index, volpot_domain_names(domain_at(L, index), kind, NULL, NULL), NULL,
                      NULL};

    list.measures =
        (double *)lua_newuserdatauv(L, list.count * (sizeof(double) + sizeof(char *)), 0);
    list.names = (const char **)(list.measures + list.count);
    volpot_domain_names(domain_at(L, index), kind, list.names, list.measures);
    return list;
}

/* A name lasts only while its domain is open, and any allocation may run a finalizer. */
static const char *name_at(lua_State *L, const name_list *list, size_t i)
{
    domain_at(L, list->domain);
    return list->names[i];
}

int vplua_push_names(lua_State *L, int index)
{
    const name_list lists[] = {read_names(L, index, VOLPOT_CURVES),
                               read_names(L, index, VOLPOT_REGIONS)};

    for (const name_list *list = lists; list < lists + 2; list++) {
        lua_createtable(L, (int)list->count, 0);
        for (size_t i = 0; i < list->count; i++) {
            lua_pushstring(L, name_at(L, list, i));
            lua_rawseti(L, -2, (lua_Integer)i + 1);
        }
    }
    return 2;
}

int vplua_region_area(lua_State *L, int index, const char *region)
{
    const name_list list = read_names(L, index, VOLPOT_REGIONS);

    for (size_t i = 0; i < list.count; i++)
        if (strcmp(list.names[i], region) == 0) {
            lua_pushnumber(L, list.measures[i]);
            return 1;
        }
    lua_pushstring(L, list.count ? "the regions are" : "there are no regions");
    for (size_t i = 0; i < list.count && i < VPLUA_NAMES_SHOWN; i++) {
        lua_pushfstring(L, "%s \"%s\"", i ? "," : "", name_at(L, &list, i));
        lua_concat(L, 2);
    }
    vplua_fail(L, "no region is named \"%s\": %s%s", region, lua_tostring(L, -1),
               list.count > VPLUA_NAMES_SHOWN ? ", and more" : "");
}
