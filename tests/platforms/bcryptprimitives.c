// Wine 8 lacks this library of Windows 10, of which polars needs one function.
#include <windows.h>
// It needs the types of the first.
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
  return RtlGenRandom(data, (ULONG)size);
}
