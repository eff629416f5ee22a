past_library(learn HOT PUBLIC past_base PRIVATE Eigen3::Eigen hwy::hwy)
target_compile_definitions(past_learn PRIVATE EIGEN_MPL2_ONLY EIGEN_DONT_PARALLELIZE)

# Highway includes it once for each instruction set.
set_source_files_properties(kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
