#include "loader/OriginStub.hpp"

#include <fcntl.h>
#include <link.h>

#include <array>
#include <cstring>

#include <boost/algorithm/string/replace.hpp>

namespace rocoma {
namespace {

/// The least that the dynamic linker accepts. The dynamic section and its strings follow.
struct StubHead {
  ElfW(Ehdr) header;
  std::array<ElfW(Phdr), 3> segments;
  ElfW(Sym) noSymbol;
  std::array<std::uint32_t, 4> emptyHashTable;
};

/// A search path cannot contain a colon or a dollar sign. Such a folder is named by a descriptor, which stays open.
std::string searchableNameOf(const std::filesystem::path& folder) {
  if (folder.string().find_first_of(":$") == std::string::npos) {
    return folder;
  }
  return std::filesystem::canonical("/proc/self") / "fd" / std::to_string(open(folder.c_str(), O_PATH | O_CLOEXEC));
}

}  // namespace

workers::FileDescriptor makeOriginStub(const std::string& copy, const LibraryFacts& facts,
                                       const std::filesystem::path& origin) {
  std::string strings(1, '\0');
  std::vector<ElfW(Dyn)> entries;
  const auto addText = [&](int tag, const std::string& text) {
    entries.push_back({tag, {strings.size()}});
    strings.append(text).push_back('\0');
  };
  addText(DT_NEEDED, copy);
  for (const std::string& needed : facts.neededLibraries) {
    addText(DT_NEEDED, needed);
  }
  std::string searchPath = boost::replace_all_copy(facts.searchPath, "${ORIGIN}", "$ORIGIN");
  boost::replace_all(searchPath, "$ORIGIN", searchableNameOf(origin));
  addText(facts.hasRunPath ? DT_RUNPATH : DT_RPATH, searchPath);
  entries.insert(entries.end(), {{DT_HASH, {offsetof(StubHead, emptyHashTable)}},
                                 {DT_SYMTAB, {offsetof(StubHead, noSymbol)}},
                                 {DT_SYMENT, {sizeof(ElfW(Sym))}},
                                 {DT_STRSZ, {strings.size()}}});
  const std::size_t entryBytes = (entries.size() + 2) * sizeof(ElfW(Dyn));
  entries.insert(entries.end(), {{DT_STRTAB, {sizeof(StubHead) + entryBytes}}, {DT_NULL, {0}}});

  StubHead head{.emptyHashTable = {1, 1, 0, 0}};
  std::memcpy(head.header.e_ident, facts.identity.data(), EI_NIDENT);
  head.header.e_type = ET_DYN;
  head.header.e_machine = facts.machine;
  head.header.e_version = EV_CURRENT;
  head.header.e_flags = facts.machineFlags;
  head.header.e_ehsize = sizeof(head.header);
  head.header.e_phoff = offsetof(StubHead, segments);
  head.header.e_phentsize = sizeof(ElfW(Phdr));
  head.header.e_phnum = head.segments.size();
  const auto segment = [](std::uint32_t type, std::size_t offset, std::size_t size, std::size_t alignment) {
    ElfW(Phdr) result{.p_type = type};
    result.p_flags = PF_R | PF_W;
    result.p_offset = result.p_vaddr = offset;
    result.p_filesz = result.p_memsz = size;
    result.p_align = alignment;
    return result;
  };
  // Without the last, the dynamic linker would make every stack executable.
  head.segments = {segment(PT_LOAD, 0, sizeof(head) + entryBytes + strings.size(), getpagesize()),
                   segment(PT_DYNAMIC, sizeof(head), entryBytes, alignof(ElfW(Dyn))), segment(PT_GNU_STACK, 0, 0, 16)};

  const std::string bytes = std::string(reinterpret_cast<const char*>(&head), sizeof(head))
                                .append(reinterpret_cast<const char*>(entries.data()), entryBytes)
                                .append(strings);
  return workers::makeMemoryFile("rocoma-origin", bytes, "its search path cannot be prepared");
}

}  // namespace rocoma
