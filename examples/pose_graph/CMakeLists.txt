# Run `symquat build` first: it writes the headers.
cmake_minimum_required(VERSION 3.16)
project(pose_graph LANGUAGES CXX)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Ceres 2.1 REQUIRED)

add_executable(pose_graph pose_graph.cpp)
target_compile_features(pose_graph PRIVATE cxx_std_17)
target_include_directories(pose_graph PRIVATE generated/pose_graph_kernels/include)
target_link_libraries(pose_graph PRIVATE Ceres::ceres Eigen3::Eigen)
