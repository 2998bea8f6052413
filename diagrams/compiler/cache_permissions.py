"""Folders whose content no other user can change."""

import grp
import os
import pwd
import stat
from pathlib import Path


def private_folder(path: Path) -> Path:
    """Makes the folder if need be, and gives its real path, which no link can redirect.

    Raises:
        OSError: If another user could write in it, or swap it by writing in a folder above it.
    """
    me = os.getuid()
    if path.is_symlink() and path.lstat().st_uid not in (me, 0):
        raise PermissionError("it is another user's link")
    folder = Path(os.path.realpath(path))
    for each in (*reversed(folder.parents), folder):
        if not each.exists():
            each.mkdir(mode=0o700, exist_ok=True)
        status, is_above = each.lstat(), each != folder
        if status.st_uid != me and not (is_above and status.st_uid == 0):
            raise PermissionError(f"{each} belongs to another user")
        if is_above and status.st_mode & stat.S_ISVTX:
            continue  # As in /tmp, nobody can move what is not theirs.
        group = 0 if is_above and _is_own_group(status.st_gid) else stat.S_IWGRP
        if status.st_mode & (stat.S_IWOTH | group):
            raise PermissionError(f"other users may write to {each} (chmod go-w stops that)")
    return folder


def _is_own_group(gid: int) -> bool:
    """Ubuntu gives each user a group of one, and lets it write to the user's folders."""
    try:
        user, group = pwd.getpwuid(os.getuid()), grp.getgrgid(gid)
    except KeyError:
        return False
    return gid != 0 and group.gr_name == user.pw_name and {*group.gr_mem} <= {user.pw_name}
