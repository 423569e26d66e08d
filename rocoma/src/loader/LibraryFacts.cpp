#include "loader/LibraryFacts.hpp"

#include <fcntl.h>
#include <gelf.h>
#include <sys/stat.h>

#include <memory>
#include <stdexcept>
#include <system_error>

namespace rocoma {
namespace {

struct ElfSection {
  Elf* elf;
  Elf_Data* data;
  std::size_t strings;

  std::string_view stringAt(std::size_t offset) const {
    const char* const text = elf_strptr(elf, strings, offset);
    return text != nullptr ? text : "";
  }
};

void readSymbols(const ElfSection& section, LibraryFacts& facts) {
  GElf_Sym symbol;
  for (int i = 0; gelf_getsym(section.data, i, &symbol) != nullptr; ++i) {
    const std::string_view name = symbol.st_shndx != SHN_UNDEF ? section.stringAt(symbol.st_name) : "";
    if (name.starts_with(kPluginSymbolPrefix)) {
      facts.pluginSymbols.emplace_back(name);
    } else if (GELF_ST_BIND(symbol.st_info) == STB_GNU_UNIQUE) {
      facts.uniqueSymbols.emplace_back(name);
    }
  }
}

void readDependencies(const ElfSection& section, LibraryFacts& facts) {
  GElf_Dyn entry;
  for (int i = 0; gelf_getdyn(section.data, i, &entry) != nullptr; ++i) {
    if (entry.d_tag == DT_NEEDED) {
      facts.neededLibraries.emplace_back(section.stringAt(entry.d_un.d_val));
    } else if (entry.d_tag == DT_RUNPATH || (entry.d_tag == DT_RPATH && !facts.hasRunPath)) {
      facts.searchPath = section.stringAt(entry.d_un.d_val);
      facts.hasRunPath = entry.d_tag == DT_RUNPATH;
    }
  }
}

}  // namespace

workers::FileDescriptor openLibraryFile(const std::filesystem::path& library) {
  workers::FileDescriptor file(open(library.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!file) {
    throw std::runtime_error("it cannot be read: " + std::generic_category().message(errno));
  }
  return file;
}

std::string versionOfFile(int file) {
  struct stat status {};
  fstat(file, &status);
  std::string version;
  for (const long number : {static_cast<long>(status.st_dev), static_cast<long>(status.st_ino), status.st_size,
                            status.st_ctim.tv_sec, status.st_ctim.tv_nsec}) {
    version += std::to_string(number) + ' ';
  }
  return version;
}

LibraryFacts readLibraryFacts(int file) {
  [[maybe_unused]] static const unsigned kVersion = elf_version(EV_CURRENT);
  const std::unique_ptr<Elf, int (*)(Elf*)> elf(elf_begin(file, ELF_C_READ, nullptr), elf_end);
  GElf_Ehdr header;
  if (!elf || gelf_getehdr(elf.get(), &header) == nullptr || header.e_type != ET_DYN) {
    throw std::runtime_error("it is not a shared library");
  }
  LibraryFacts facts{
      .identity = std::to_array(header.e_ident), .machine = header.e_machine, .machineFlags = header.e_flags};
  bool hasSymbols = false;
  for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf.get(), section)) != nullptr;) {
    GElf_Shdr about;
    if (gelf_getshdr(section, &about) != nullptr && (about.sh_type == SHT_DYNSYM || about.sh_type == SHT_DYNAMIC)) {
      hasSymbols = hasSymbols || about.sh_type == SHT_DYNSYM;
      const auto read = about.sh_type == SHT_DYNSYM ? readSymbols : readDependencies;
      read({elf.get(), elf_getdata(section, nullptr), about.sh_link}, facts);
    }
  }
  if (!hasSymbols) {
    throw std::runtime_error("it is cut short or damaged");  // The section table comes last in the file.
  }
  return facts;
}

}  // namespace rocoma
