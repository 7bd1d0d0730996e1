cmake_minimum_required(VERSION 3.16)
project(door C)

find_package(viewcell 0.1 REQUIRED)

add_executable(door door.c)
target_link_libraries(door PRIVATE viewcell::viewcell)

add_executable(door-static door.c)
target_link_libraries(door-static PRIVATE viewcell::static)
