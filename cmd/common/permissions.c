/* A file that replaces another takes over who may read and write it. */
#include <errno.h>
#include <stdint.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "common/output.h"

#ifdef __linux__

#include <sys/xattr.h>

static const char POSIX_ACL[] = "system.posix_acl_access", NFS_ACL[] = "system.nfs4_acl";

/* Linux's form of a POSIX ACL: a version, then entries of a 16-bit tag, 16 bits of rights and an
 * id, all little-endian. */
enum {
    LONGEST_ATTRIBUTE = 1 << 16,
    ACL_HEAD = 4,
    ACL_ENTRY = 8,
    ACL_OWNING_GROUP = 4
};

static void limit_owning_group(uint8_t *acl, size_t size, mode_t rights)
{
    for (size_t at = ACL_HEAD; at + ACL_ENTRY <= size; at += ACL_ENTRY)
        if (acl[at] == ACL_OWNING_GROUP)
            acl[at + 2] &= (uint8_t)rights;
}

/* Sets the mode and the ACL. Where a file has an ACL, its mode's group bits are the ACL's mask, and
 * may be more than the group itself had. */
static bool set_rights(int descriptor, const char *path, mode_t mode, mode_t group_rights)
{
    uint8_t *acl = strak_allocate(LONGEST_ATTRIBUTE, 1);
    if (!acl)
        return false;
    fremovexattr(descriptor, POSIX_ACL); /* what the directory gave it */
    ssize_t size = getxattr(path, POSIX_ACL, acl, LONGEST_ATTRIBUTE);
    fchmod(descriptor, mode & (0707 | (size > 0 ? mode & 07 : group_rights) << 3));
    if (size > 0) {
        limit_owning_group(acl, (size_t)size, group_rights);
        fsetxattr(descriptor, POSIX_ACL, acl, (size_t)size, 0);
    } else if (group_rights == 07 && (size = getxattr(path, NFS_ACL, acl, LONGEST_ATTRIBUTE)) > 0) {
        fsetxattr(descriptor, NFS_ACL, acl, (size_t)size, 0);
    }
    free(acl);
    return true;
}

#else

static bool set_rights(int descriptor, const char *path, mode_t mode, mode_t group_rights)
{
    (void)path;
    fchmod(descriptor, mode & (0707 | group_rights << 3));
    return true;
}

#endif

/* Each step may be refused, to this user or by this file system. The owner comes last, since a file
 * that has been given away is no longer ours to change. */
bool output_copy_permissions(int descriptor, const char *path, const struct stat *old)
{
    struct stat new;
    const bool keeps_group = fchown(descriptor, (uid_t)-1, old->st_gid) == 0 ||
                             (fstat(descriptor, &new) == 0 && new.st_gid == old->st_gid);
    /* Another group gets no more than everyone had. */
    if (!set_rights(descriptor, path, old->st_mode & 0777, keeps_group ? 07 : old->st_mode & 07))
        return false;
    if (fchown(descriptor, old->st_uid, (gid_t)-1) != 0)
        errno = 0; /* the writer owns it */
    return true;
}
