#include "loader/LibrarySymbols.hpp"

#include <fcntl.h>
#include <gelf.h>

#include <cerrno>
#include <memory>
#include <stdexcept>
#include <system_error>

#include "workers/FileDescriptor.hpp"

namespace rocoma {

std::vector<std::string> readExportedSymbols(const std::filesystem::path& library, std::string_view prefix) {
  const workers::FileDescriptor file(open(library.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!file) {
    throw std::runtime_error("it cannot be read: " + std::generic_category().message(errno));
  }
  elf_version(EV_CURRENT);
  const std::unique_ptr<Elf, int (*)(Elf*)> elf(elf_begin(file.get(), ELF_C_READ, nullptr), elf_end);
  GElf_Ehdr header;
  if (!elf || gelf_getehdr(elf.get(), &header) == nullptr || header.e_type != ET_DYN) {
    throw std::runtime_error("it is not a shared library");
  }

  for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf.get(), section)) != nullptr;) {
    GElf_Shdr sectionHeader;
    if (gelf_getshdr(section, &sectionHeader) == nullptr || sectionHeader.sh_type != SHT_DYNSYM) {
      continue;
    }
    std::vector<std::string> names;
    Elf_Data* const table = elf_getdata(section, nullptr);
    GElf_Sym symbol;
    for (int i = 0; gelf_getsym(table, i, &symbol) != nullptr; ++i) {
      const char* name = elf_strptr(elf.get(), sectionHeader.sh_link, symbol.st_name);
      if (symbol.st_shndx != SHN_UNDEF && name != nullptr && std::string_view(name).starts_with(prefix)) {
        names.emplace_back(name);
      }
    }
    return names;
  }
  throw std::runtime_error("it is cut short or damaged");  // The section table comes last in the file.
}

}  // namespace rocoma
