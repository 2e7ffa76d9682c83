# Language level, optimisation, warnings and sanitizers for every target.

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Designated initialisers leave fields at their defaults on purpose.
add_compile_options(-Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
                    -Wnon-virtual-dtor -Wno-missing-field-initializers)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 sees overlapping copies inside std::string where there are none.
  add_compile_options(-Wno-restrict)
endif()
if(PREFETCHD_WERROR)
  add_compile_options(-Werror)
endif()

if(PREFETCHD_SANITIZE)
  add_compile_options(-fsanitize=${PREFETCHD_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g1 -D_GLIBCXX_ASSERTIONS -UNDEBUG)
  add_link_options(-fsanitize=${PREFETCHD_SANITIZE})
  if(PREFETCHD_SANITIZE MATCHES address)
    add_compile_definitions(PREFETCHD_ASAN)
  endif()
endif()

# prefetchd_library(NAME SOURCES file... DEPS target...)
# Declares the target for one folder of lib/, whose headers are included by
# their path below lib/.
function(prefetchd_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;DEPS" ${ARGN})
  add_library(${name} STATIC ${ARG_SOURCES})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/lib)
  target_link_libraries(${name} PUBLIC ${ARG_DEPS})
endfunction()
