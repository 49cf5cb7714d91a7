// The C++ header beside Eigen's own operations. Run by test_c.py.
#include <cstdio>
#include <type_traits>

#include "symquat_kernels.hpp"

namespace sq = symquat_kernels;

static int failures = 0;

#define CHECK(...) \
    if (!(__VA_ARGS__)) failures += std::printf("line %d: %s\n", __LINE__, #__VA_ARGS__) > 0

template <class Real> void check(Real one)
{
    using Quaternion = Eigen::Quaternion<Real>;
    using Vector = Eigen::Matrix<Real, 3, 1>;
    using Matrix = Eigen::Matrix<Real, 3, 3>;
    const Quaternion p = Quaternion(one, 2, -3, 5).normalized();
    const Quaternion q = Quaternion(7, -one, 4, 2).normalized();
    const Vector v = Vector(one, -2, 3) / 7;

    static_assert(std::is_same<decltype(sq::to_matrix(q)), Matrix>::value, "a plain Eigen type");
    CHECK(sq::multiply(p, q).isApprox(p * q));
    CHECK(sq::rotate(q, v).isApprox(q * v));
    CHECK(sq::to_matrix(q).isApprox(q.toRotationMatrix()));
    CHECK(sq::from_matrix(q.toRotationMatrix()).isApprox(q));
    CHECK(sq::from_matrix(q.toRotationMatrix().transpose()).isApprox(q.conjugate()));
    CHECK(sq::outer(v, Vector::UnitY()).isApprox(v * Vector::UnitY().transpose()));
    CHECK(sq::slerp(p, q, 1).isApprox(q));
    CHECK(sq::from_rotvec(2 * v).isApprox(Quaternion(Eigen::AngleAxis<Real>(2 * v.norm(), v.normalized()))));
    CHECK(sq::to_axis_angle(q).axis.isApprox(Eigen::AngleAxis<Real>(q).axis()));
    CHECK(sq::from_euler_ZYX(sq::to_euler_ZYX(q)).isApprox(q));
    CHECK(sq::propagate_step(q, v, 1).isApprox(q * sq::from_rotvec(v)));
    CHECK(sq::nearest_rotation(sq::mean_term(q) + sq::mean_term(q, 2)).isApprox(q));

    const Real stored[4] = {1, 2, 3, 4};
    CHECK(sq::real(Eigen::Map<const Quaternion>(stored)) == 4);
    CHECK(sq::pure(Matrix::Identity().row(1).transpose()).y() == 1);

    // Through volatile copies, so that the compiler cannot see that the two are the same.
    volatile Real copy[4] = {q.w(), q.x(), q.y(), q.z()};
    const Quaternion same{Real(copy[0]), Real(copy[1]), Real(copy[2]), Real(copy[3])};
    CHECK(sq::cross(q.vec(), same.vec()) == Vector::Zero());
    CHECK(sq::angle_between(q, same) == 0);
    CHECK(sq::angle_between_vectors(q.vec(), same.vec()) == 0);
}

int main(int count, char **)
{
    check<double>(count);
    check<float>(float(count));
    CHECK(sq::misorientation_distribution(4) == 1.0);
    std::printf("%d failures\n", failures);
}
