cmake_minimum_required(VERSION 3.20)
project(ring LANGUAGES CXX)

find_package(orbitmc REQUIRED)
add_executable(ring ring.cpp)
target_link_libraries(ring PRIVATE orbitmc::orbitmc)
