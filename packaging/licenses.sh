#!/usr/bin/env bash
# Copies the terms of the Debian packages whose libraries a program loads, for a wheel or an image
# that carries those libraries.
#
#   packaging/licenses.sh PROGRAM FOLDER [PACKAGE...]      also those of these packages
set -euo pipefail

mkdir -p "$2"
cp -rL /usr/share/common-licenses "$2"
{
  # dpkg may know a library by its path with or without /usr.
  ldd "$1" | awk '$3 ~ "^/" { sub(".*/", "*/", $3); print $3 }' | xargs dpkg-query --search | cut -d: -f1
  for package in "${@:3}"; do echo "$package"; done
} | sort -u | while read -r package; do
  cp "/usr/share/doc/$package/copyright" "$2/$package"
done
