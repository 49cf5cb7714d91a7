namespace detail {

/* An argument. It takes any Eigen expression of its own scalar type and none of another, which is
 * what lets the compiler choose between the double and the float function.
 */
template <class Plain> struct In : Plain {
    template <class Other, typename std::enable_if<
        std::is_same<typename Other::Scalar, typename Plain::Scalar>::value, int>::type = 0>
    In(const Eigen::EigenBase<Other> &other) : Plain(other.derived()) {}
};

template <class Real> struct In<Eigen::Quaternion<Real>> : Eigen::Quaternion<Real> {
    template <class Other, typename std::enable_if<
        std::is_same<typename Other::Scalar, Real>::value, int>::type = 0>
    In(const Eigen::QuaternionBase<Other> &other) : Eigen::Quaternion<Real>(other) {}
};

}
