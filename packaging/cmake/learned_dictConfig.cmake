include("${CMAKE_CURRENT_LIST_DIR}/learned_dictTargets.cmake")
