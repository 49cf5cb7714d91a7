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

/* A long argument. It is copied only if it is neither a Plain nor a map of one. */
template <class Plain> class View {
    Plain copy;
    const typename Plain::Scalar *given;

public:
    View(const Plain &other) : given(other.data()) {}
    View(const Eigen::Map<Plain> &other) : given(other.data()) {}
    View(const Eigen::Map<const Plain> &other) : given(other.data()) {}
    template <class Other, typename std::enable_if<
        std::is_same<typename Other::Scalar, typename Plain::Scalar>::value, int>::type = 0>
    View(const Eigen::EigenBase<Other> &other) : copy(other.derived()), given(nullptr) {}
    const typename Plain::Scalar *data() const { return given ? given : copy.data(); }
};

}
