# For `./run msgs` alone. The wheels of ROS 2 export Python targets whose include folders are those
# of the machine that built them, and CMake refuses a folder that does not exist.
function(forget_foreign_include_folders)
  get_directory_property(targets IMPORTED_TARGETS)
  list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
  set_target_properties(${targets} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
endfunction()

cmake_language(DEFER CALL forget_foreign_include_folders)
