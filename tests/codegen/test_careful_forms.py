import pytest

import symquat as sq
from symquat import Quat, Real, UnitQuat, Vec3, kernel
from symquat.codegen import KernelFailure, compile_kernel, with_careful_forms
from symquat.errors import TermError
from symquat.project.careful_forms import careful_forms
from symquat.project.fingerprint import fingerprint


def length_by(form, implements=sq.norm, annotation=Vec3, **options):
    @kernel(implements=implements, **options)
    def length(v: annotation) -> Real:
        return sq.norm(v)

    if form:
        length.fast(form)
    return length


def rescaled(v):
    return sq.norm(sq.binary_scale(v) * v) / sq.binary_scale(v)


@kernel
def gap(a: Vec3, b: Vec3) -> Real:
    return sq.norm(a - b) + 1


def test_the_library_declares_its_forms_properly():
    library = careful_forms()
    assert {sq.to_euler, sq.from_two_vectors, sq.angle_between} <= {k.implements for k in library}
    assert careful_forms(library) == library * 2


def test_a_projects_own_form_serves_its_other_kernels():
    forms = careful_forms([length_by(rescaled), gap])
    assert "scale" in compile_kernel(gap, careful_forms=forms).source
    assert "scale" not in compile_kernel(gap, careful_forms=careful_forms()).source


def test_a_wrong_form_fails_its_callers():
    forms = careful_forms([length_by(lambda v: abs(v.x))])
    with pytest.raises(KernelFailure, match="not equal"):
        compile_kernel(gap, careful_forms=forms)


def test_a_form_for_unit_arguments_serves_no_others():
    @kernel
    def size(q: Quat) -> Real:
        return sq.norm(q) + 1

    forms = careful_forms([length_by(lambda v: 1, annotation=UnitQuat)])
    assert compile_kernel(size, careful_forms=forms) == compile_kernel(size)


def test_an_edit_to_a_form_changes_the_key_of_its_callers_alone():
    @kernel
    def double(a: Vec3) -> Vec3:
        return 2 * a

    def keys(caller):
        forms = (length_by(rescaled), length_by(lambda v: sq.norm(2 * v) / 2))
        return {fingerprint(with_careful_forms(caller.specification, [form])) for form in forms}

    assert (len(keys(gap)), len(keys(double))) == (2, 1)


@pytest.mark.parametrize(
    ("declared", "complaint"),
    [
        (length_by(rescaled, sq.norm2), "defined as that function"),
        (length_by(rescaled, "norm"), "a function of the vocabulary"),
        (length_by(None), "needs a fast form"),
        (length_by(rescaled, given=lambda v: v.x > 0), "cannot have given="),
    ],
)
def test_a_declaration_that_could_have_no_effect_is_refused(declared, complaint):
    with pytest.raises(TermError, match=complaint) as raised:
        careful_forms([declared])
    assert raised.value.place.file == __file__
