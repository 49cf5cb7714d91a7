from symquat import Pose, Quat, kernel
from symquat.docs.formulas import formula_sides


def test_a_product_is_opened_in_a_kernel_that_takes_a_pose():
    @kernel
    def turned(T: Pose, q: Quat):
        return T.rotation * q

    written, opened = formula_sides(turned)["result"]
    assert str(written) == "T.rotation*q"
    assert "T.rotation.w" in str(opened)
