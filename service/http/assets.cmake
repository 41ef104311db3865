# Writes OUTPUT, the C++ file that implements assets.h, from the folder beside this script and from
# the descriptor set PROTOS.
file(READ ${PROTOS} hex HEX)
string(REGEX REPLACE "(..)" "\\\\x\\1" escaped ${hex})
file(GLOB assets ${CMAKE_CURRENT_LIST_DIR}/assets/*)
set(entries "")
foreach(asset IN LISTS assets)
  cmake_path(GET asset FILENAME name)
  file(READ ${asset} text)
  string(APPEND entries "{\"${name}\", R\"asset(${text})asset\"},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"service/http/assets.h\"
const std::map<std::string_view, std::string_view>& gingham::DashboardAssets() {
  static const std::map<std::string_view, std::string_view> kAssets = {${entries}};
  return kAssets;
}
std::string_view gingham::CommentedProtos() {
  using namespace std::literals;
  return \"${escaped}\"sv;
}
")
