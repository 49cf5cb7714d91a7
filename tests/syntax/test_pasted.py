"""LaTeX, code and the field's notation, each against the plain text that it must mean."""

# ruff: noqa: E501
import re
import shlex
from argparse import ArgumentParser
from contextlib import suppress
from random import Random

import pytest

from symquat.cli.prove import _declared, add_arguments
from symquat.declare.declarations import parameters_of
from symquat.project.careful_forms import library_kernels
from symquat.project.kernel_functions import kernel_functions
from symquat.syntax.parsing import ParseError, read_statement
from symquat.terms.definitions import variables_of

FLAGS = (
    "--real x,y,s,t,theta,phi,dt --vec a,b,v,omega,xi:6 --unit-vec n --quat p,q,q1,q_wb "
    "--unit-quat u --matrix M --rotation R --pose T"
)
PARSER = ArgumentParser()
add_arguments(PARSER)


def read(text, *given, flags=FLAGS):
    """The text may end in " @@matlab", to name a dialect."""
    text, _, dialect = text.partition(" @@")
    declared = list(_declared(PARSER.parse_args(shlex.split(flags))))
    return read_statement(text, given, declared, dialect=dialect or None, kernels=kernel_functions)


def table(text):
    return [line.replace("↵", "\n").split("  ⟼  ") for line in text.strip().splitlines()]


LATEX = table(r"""
[\mathbf{a}]_\times \mathbf{b} = -[\mathbf{b}]_\times \mathbf{a}  ⟼  skew(a)*b = -skew(b)*a
$$ (p \otimes q)^* = q^{\ast} \otimes p^\star. \tag{3a} $$  ⟼  conj(p*q) = conj(q)*conj(p)
\begin{equation}\label{eq:a_b} \overline{pq} = \bar q\,\bar{p}, \end{equation}  ⟼  conj(p*q) = conj(q)*conj(p)
\begin{align*} x &= y \\[2pt] &= s \nonumber \\ &\quad - t \\ &\le 1 \end{align*}  ⟼  x = y = s - t <= 1
\begin{align} x &= y \\ -s &= t & a &= b \end{align}  ⟼  x = y and -s = t and a = b
\begin{eqnarray} x &=& y, \\ s &\neq& t. \end{eqnarray}  ⟼  x = y and s != t
\[ x = y \quad s = t \qquad (12) \]  ⟼  x = y and s = t
```math↵% a remark↵\sin^2\theta + \cos^2{\theta} = 1↵```  ⟼  sin(theta)^2 + cos(theta)^2 = 1
\sin 2\theta = 2\sin\theta\cos\theta  ⟼  sin(2*theta) = 2*sin(theta)*cos(theta)
\sin\theta/\theta = \sin\theta(1-\cos\theta)  ⟼  sin(theta)/theta = sin(theta)*(1 - cos(theta))
\frac12 x + \dfrac{y}2 + \tfrac\pi4 = \sqrt2x + \sqrt[4]{y} + 90^\circ  ⟼  1/2*x + y/2 + pi/4 = sqrt(2)*x + y^(1/4) + 90°
\frac{x^3}{3!} = 2 \times 10^{-3}  ⟼  x^3/6 = 2*10^-3
u = \cos\frac\theta2 + \hat{\mathbf{n}}\sin\frac{\theta}{2}  ⟼  u = cos(theta/2) + pure(n*sin(theta/2))
u \otimes \vec v \otimes u^{-1} = R\vec{v}  ⟼  u*pure(v)*inverse(u) = pure(R*v)
u \cdot v \cdot u^* = R v  ⟼  u*pure(v)*conj(u) = pure(R*v)
p \circ q = \begin{bmatrix} p_w q_w \\ p_w \mathbf q_v \end{bmatrix}  ⟼  p*q = Quat(p.w*q.w, p.w*vec(q))
\dot{q} = \frac{1}{2} q \otimes \begin{pmatrix} 0 \\ \boldsymbol\omega \end{pmatrix}  ⟼  q' = 1/2*(q)*Quat(0, omega)
\frac{d}{dt}(pq) = \frac{\mathrm{d}p}{\mathrm{d}t} q + p \ddot q(t)  ⟼  diff(p*q, t) = p'*q + p*q''
\frac{d^2}{dx^2}\left(x^3\right) = \frac{\partial x y}{\partial y}  ⟼  diff(x^3, x, 2) = diff(x*y, y)
\dot R = R\,\omega^{\wedge}  ⟼  diff(R(t), t) = R*skew(omega)
\frac{\partial (M v)}{\partial v} = M  ⟼  jacobian(M*v, v) = M
\lVert q \rVert^2 = \left\| v \right\|_2 + \|a\| |x| + \bigl|y\bigr|  ⟼  norm2(q) = norm(v) + norm(a)*abs(x) + abs(y)
\langle p, q\rangle = q^T p + a^\top b  ⟼  dot(p, q) = (Vector(q).T*Vector(p))[0] + (a.T*b)[0]
\lfloor v \times \rfloor^2 = v v^{\mathsf T} - \|v\|^2 \mathbf{I}_{3\times3}  ⟼  skew(v)^2 = v*v.T - norm2(v)*eye(3)
[v\times] + \lfloor a \rfloor_\times + b^\times = [v]^2_\times + [a]_x + [b]  ⟼  skew(v) + skew(a) + skew(b) = skew(v)^2 + skew(a) + skew(b)
\hat{a} b = a \times b  ⟼  skew(a)*b = cross(a, b)
\hat v \cdot v = |v|  ⟼  dot(normalize(v), v) = norm(v)
\widehat{Rv} = R \hat v R^T  ⟼  skew(R*v) = R*skew(v)*R.T
(M - M^T)^\vee = \omega \times R v  ⟼  vee(M - M.T) = cross(omega, R*v)
\mathrm{Exp}(v) v = v  ⟼  to_matrix(from_rotvec(v))*v = v
\operatorname{Log}(\text{Exp}(v)) = v  ⟼  to_rotvec(from_rotvec(v)) = v
\mathrm{Exp}(a) v \mathrm{Exp}(a)^* = b  ⟼  from_rotvec(a)*pure(v)*conj(from_rotvec(a)) = pure(b)
e^{\theta [n]_\times} = I + \sin\theta [n]_\times  ⟼  exp(theta*skew(n)) = eye(3) + sin(theta)*skew(n)
R^{-T} = R^{-1} \implies \det R \geq \operatorname{tr}(R)  ⟼  inverse(R).T = inverse(R) -> det(R) >= trace(R)
q_0^2 + q_3 = v_1 + v_3 + M_{13} + M_{x,y}  ⟼  q.w^2 + q.z = v.x + v.z + M[0, 2] + M[0, 1]
q_1 q_{wb} = q_{1x} + q_{\mathrm{wb},w}\,\Delta t  ⟼  q1*q_wb = q1.x + q_wb.w*dt
v = [x, y, s]^T + \begin{bmatrix} x & y & 0 \end{bmatrix}^\top  ⟼  v = [x, y, s] + [x, y, 0]
\left[\begin{array}{c|c} 0 & -v^T \\ \hline v & I \end{array}\right] = [v]_L  ⟼  block([[0, -v.T], [v, eye(3)]]) = left_matrix(pure(v))
|x| = \begin{cases} x, & \text{if } x \ge 0 \\ -x & \text{otherwise.} \end{cases}  ⟼  abs(x) = where(x >= 0, x, -x)
\int_0^\pi \sin x \,dx = \left. x^2 \right|_{x = y}  ⟼  integral(sin(x), x, 0, pi) = at(x^2, x, y)
\cos x = 1 - \frac{x^2}{2} + \mathcal{O}(x^4)  ⟼  agrees(cos(x), 1 - x^2/2, x, 3)
K := [v]_\times; \quad K^T = -K  ⟼  skew(v).T = -skew(v)
\omega := \|\boldsymbol\omega\|; \omega^2 = \boldsymbol\omega \cdot \boldsymbol\omega  ⟼  norm(omega)^2 = dot(omega, omega)
$ij = k$  ⟼  Quat(0, 1, 0, 0)*Quat(0, 0, 1, 0) = Quat(0, 0, 0, 1)
\mathrm{right\_jacobian}(v) v = right_jacobian(v) v + skew(a) b  ⟼  right_jacobian(v)*v = right_jacobian(v)*v + skew(a)*b
{\bf a} \times {\bf b} = {-{\bf b} \times {\bf a}}  ⟼  cross(a, b) = cross(-b, a)
\arccos(p \cdot q) = (u p) \cdot (u q)  ⟼  acos(dot(p, q)) = dot(u*p, u*q)
(p \cdot q)^* = q^* \cdot p^*  ⟼  conj(p*q) = conj(q)*conj(p)
J_r(v) := I - [v]_\times; J_r(2a) b = J_r^T(b) a  ⟼  (eye(3) - skew(2*a))*b = (eye(3) - skew(b)).T*a
\sec x = \cosh x  ⟼  1/cos(x) = (exp(x) + exp(-x))/2
q^\dagger = \hat{i}  ⟼  conj(q) = Quat(0, 1, 0, 0)
\left(\begin{matrix} x \\ y \\ 3! \end{matrix}\right)^T v = M_{xy}^2 + v^2_x  ⟼  [x, y, 6].T*v = M[0, 1]^2 + v.x^2
\varphi \le θ²  ⟼  phi <= theta^2
\mathrm{Exp}(a)^T \mathrm{Exp}(b) = \mathrm{Exp}(b)^T  ⟼  to_matrix(from_rotvec(a)).T*to_matrix(from_rotvec(b)) = to_matrix(from_rotvec(b)).T
\mathrm{Exp}(a)^T = \mathrm{Exp}(b)^T  ⟼  to_matrix(from_rotvec(a)).T = to_matrix(from_rotvec(b)).T
\begin{aligned}[t] x &= \color{red}{y} \end{aligned}  ⟼  x = y
\begin{aligned}[b]_\times v &= \begin{bmatrix*}[r] x \\ y \\ s \end{bmatrix*} \end{aligned}  ⟼  skew(b)*v = [x, y, s]
\exp([v]_\times) = I + [v]_\times + O(\|v\|^2)  ⟼  agrees(exp(skew(v)), eye(3) + skew(v), v, 1)
0 \le x, 0 \le \sin{\left(y\right)}^2  ⟼  0 <= x and 0 <= sin(y)^2
\underbrace{q q^*}_{\text{real}} p = \overbrace{(x + y)}^{\approx 1} p  ⟼  q*conj(q)*p = (x + y)*p
\mathbf{R}_{33} = \mathbf{R}_{12} + \mathbf{q}_x \mathbf{q}_w  ⟼  R[2, 2] = R[0, 1] + q.x*q.w
0 < x < 1, 0 < y, \mathbf q_{0:2} = \mathbf q_{1:3}  ⟼  0 < x < 1 and 0 < y and q[0:3] = q[1:4]
K := x, K > 0 \lor K < 1  ⟼  x > 0 or x < 1
(u v u^*) \cdot a > |x||-y|  ⟼  dot(u*pure(v)*conj(u), pure(a)) > abs(x)*abs(-y)
\dot R(t) R^{-1}(t) = \omega^\wedge(t) + [\omega]_\times(t)  ⟼  diff(R(t), t)*inverse(R) = skew(omega(t)) + skew(omega)
\frac{dq}{dt}(t) = q^\dagger(t) x^2(t) \|q\|^2(t)  ⟼  q' = conj(q)*x(t)^2*norm2(q)
\dot\theta^2(1 - x) a^\wedge(b) = \frac{d\theta}{dt}(1 + x) v  ⟼  theta'^2*(1 - x)*skew(a)*b = theta'*(1 + x)*v
[\hat a, \hat b] = \widehat{a \times b}  ⟼  skew(a)*skew(b) - skew(b)*skew(a) = skew(cross(a, b))
[R, M] \xi = v  ⟼  block([[R, M]])*xi = v
n \otimes v \otimes n = v - 2(n \cdot v) n  ⟼  pure(n)*pure(v)*pure(n) = pure(v - 2*dot(n, v)*n)
e^{a} v e^{-a} = (n \cdot v) n  ⟼  exp(pure(a))*pure(v)*exp(pure(-a)) = pure(dot(n, v)*n)
$u(0, v)u^* = u(R v)u^*$  ⟼  u*Quat(0, v)*conj(u) = u*pure(R*v)*conj(u)
\ln 2 \cdot x = \exp x \cdot \exp y + \sin 1 \cos 1  ⟼  log(2)*x = exp(x)*exp(y) + sin(1)*cos(1)
$R_{12}R_{23} - R_{13}R_{22} = R_{31}$  ⟼  R[0, 1]*R[1, 2] - R[0, 2]*R[1, 1] = R[2, 0]
\|\mathbf q\|^2 = q_w^2 + \|\mathbf q_v\|^2  ⟼  norm2(q) = q.w^2 + norm2(vec(q))
\frac{d}{d t} q{\left(t \right)} = \operatorname{atan2}{\left(y,x \right)} q{\left(t \right)}  ⟼  q' = atan2(y, x)*q
\|v\| = 1 \iff \hat v = v  ⟼  norm(v) = 1 <-> normalize(v) = v
[R \quad M] = 0  ⟼  block([[R, M]]) = 0
p \ast q = p*q  ⟼  p*q = p*q
""")

CODE = table(r"""
skew(v).transpose() = -skew(v);  ⟼  skew(v).T = -skew(v)
a.cross(b).dot(a) == 0  ⟼  dot(cross(a, b), a) = 0
2.0f*x + 1.f + 1e-3f = std::pow(x, 2) + sqrtf(fabs(y)) + M_PI  ⟼  2*x + 1 + 0.001 = x^2 + sqrt(abs(y)) + pi
q.conjugate()*q.normalized() = q.w() + q.vec().squaredNorm()  ⟼  conj(q)*normalize(q) = q.w + norm2(vec(q))
u.toRotationMatrix() = Eigen::Matrix3d::Identity()  ⟼  to_matrix(u) = eye(3)
q.toRotationMatrix() = M  ⟼  eye(3) + 2*q.w*skew(vec(q)) + 2*skew(vec(q))^2 = M
u*Vector3d::UnitX() = M.col(0) @@eigen  ⟼  to_matrix(u)*Vec3(1, 0, 0) = M[:, 0]
v(1) + M(0, 2) = q.coeffs()(3) @@eigen  ⟼  v.y + M[0, 2] = Vector(q.x, q.y, q.z, q.w)[3]
y == (x > 0 ? x : -x)  ⟼  y = where(x > 0, x, -x)
np.cross(a, b) @ v = np.linalg.norm(np.array([x, y, 0])) * np.pi  ⟼  dot(cross(a, b), v) = norm([x, y, 0])*pi
np.dot(M, v) = v @ M  ⟼  M*v = M.T*v
np.sinc(x) = math.sin(x)  ⟼  sinc(pi*x) = sin(x)
a*b = v**2 @@numpy  ⟼  [a.x*b.x, a.y*b.y, a.z*b.z] = [v.x^2, v.y^2, v.z^2]
[x y; -s t] = [x - y -1↵ s 2]  ⟼  [[x, y], [-s, t]] = [[x - y, -1], [s, 2]]
cross([1 0 0], v) = [x; y; s]  ⟼  cross([1, 0, 0], v) = [x, y, s]
q*[0; v] = q  ⟼  q*Quat(0, v) = q
v'*M'*[v(3) v(1) 0]' = inv(M)(1, 2) @@matlab  ⟼  v.T*M.T*[v.z, v.x, 0] = inverse(M)[0, 1]
M(:, 1).*v = zeros(3)*a @@matlab  ⟼  [M[:, 0].x*v.x, M[:, 0].y*v.y, M[:, 0].z*v.z] = zeros(3, 3)*a
M(2, :)*v = 1 @@matlab  ⟼  M[1, :].T*v = 1
[2 x] = [x -y]  ⟼  2*x = x - y
const double c = cos(x); // a remark↵Eigen::Vector3d w = c*v;↵w.head<2>() == /* too */ v.tail(2);  ⟼  (cos(x)*v)[:2] = v[1:]
# a remark↵k = 2↵m = k*x  # another↵m == x + x  ⟼  2*x = x + x
AngleAxisd(x, Vector3d::UnitZ()).toRotationMatrix() = Matrix3<T>::Zero()  ⟼  to_matrix(from_axis_angle([0, 0, 1], x)) = zeros(3, 3)
f(x, y) := x/y; f(y, f(x, 2)) = 1  ⟼  y/(x/2) = 1
Exp(Log(q)) = q  ⟼  from_rotvec(to_rotvec(q)) = q
Exp(v)*Exp(-v) = I  ⟼  to_matrix(from_rotvec(v))*to_matrix(from_rotvec(-v)) = eye(3)
Exp(Log(T)) = T and Log(R.T) = vee(hat(v))  ⟼  from_twist(to_twist(T)) = T and to_rotvec(from_matrix(R.T)) = v
(x*I - I/2)*v = (I + M)*v  ⟼  (x - 1/2)*eye(3)*v = (eye(3) + M)*v
[[0, -v.T], [v, skew(v)]] = Matrix([[1, 0], [0, M]])  ⟼  block([[0, -v.T], [v, skew(v)]]) = block([[1, 0], [0, M]])
sin(x) = x - x^3/6 + O(x^5)  ⟼  agrees(sin(x), x - x^3/6, x, 4)
exp(skew(v)) = I + skew(v) + O(|v|^2)  ⟼  agrees(exp(skew(v)), eye(3) + skew(v), v, 1)
O(x^2) + x*skew(v) + I = Exp(x*v)  ⟼  agrees(to_matrix(from_rotvec(x*v)), x*skew(v) + eye(3), x, 1)
K := skew(v); f := 2; J := I + K; 2.0f*J = K;  ⟼  2*2*(eye(3) + skew(v)) = skew(v)
1./v = (M^-1)'*a @@matlab  ⟼  [1/v.x, 1/v.y, 1/v.z] = (M^-1).T*a
[x, y,↵ s, t] = eye(2) @@matlab  ⟼  [[x, y], [s, t]] = eye(2)
abs(v) = abs(q)*pow(a, 2) @@numpy  ⟼  [abs(v.x), abs(v.y), abs(v.z)] = abs(q)*[a.x^2, a.y^2, a.z^2]
Matrix3d m = Exp(v); m == m*m  ⟼  to_matrix(from_rotvec(v)) = to_matrix(from_rotvec(v))*to_matrix(from_rotvec(v))
```python↵>>> assert x == y↵```  ⟼  x = y
`x == y↵ + s and↵-x == t`  ⟼  x = y + s and -x = t
x == y↵ - s and t > 0  ⟼  x = y - s and t > 0
R⊗R⊗v = v  ⟼  R*R*v = v
I.*M == x*I @@matlab  ⟼  eye(3).*M == x*eye(3)
q* q.w = q* q^-1  ⟼  q*q.w = q*q^-1
a.T·b·v = v  ⟼  a.T*b*v = v
q * +p == q  ⟼  q*p = q
x == y // remark  ⟼  x = y
x == y % q's norm isn't 1 @@matlab  ⟼  x = y
x == y // s is left out  ⟼  x = y
auto k = 1.0; double m = 1; k/2 == m/2 + (x > 0 ? x : 3)/2  ⟼  1/2 = 1/2 + where(x > 0, x, 3)/2
np.array([x, y, s, t]) + p == q  ⟼  Quat(x, y, s, t) + p = q
""")

REFUSED = table(r"""
x = ▶\foo{y}  ⟼  \foo is not read
x ▶\approx y  ⟼  exact
x = ▶\pm y  ⟼  two cases
\sin\theta ▶t = 0  ⟼  ambiguous
\sin\theta▶/2 = 0  ⟼  ambiguous
\sin^▶{-1} x = 0  ⟼  ambiguous
$1/2▶x = 0$  ⟼  ambiguous
2▶\frac12 = x  ⟼  mixed number
$x^2▶3 = 0$  ⟼  may not follow
$x^2▶^3 = 0$  ⟼  ambiguous
$s▶{x + y} = 0$  ⟼  braces do not show
$▶{xy}^2 = 0$  ⟼  braces do not show
p ▶\cdot q = 1  ⟼  ambiguous
\mathbf a ▶\mathbf b = 1  ⟼  ambiguous
\mathbf v^▶2 = 1  ⟼  ambiguous
$▶v_1 = v_2$  ⟼  start at 0 or at 1
$▶q_4 = 0$  ⟼  out of range
\|\mathbf v\| = ▶v  ⟼  both be
\phi = ▶\varphi  ⟼  both be
▶\hat a + \hat b = \hat v  ⟼  ambiguous
▶\hat q = q  ⟼  declare
R▶(\theta) = M  ⟼  not a function
\dot q = q▶(t + s)  ⟼  not a function
\frac{d}{dt} p ▶q = 0  ⟼  ambiguous
▶\frac{dy}{dx} = 0  ⟼  nothing here depends
x = y \\ ▶-s = t  ⟼  new formula
x = y \quad ▶s  ⟼  stands apart
x = y \quad \text{▶for } s > 0  ⟼  --given
$x = y$ ▶% + 1  ⟼  comment
\|v\|_▶1 = 1  ⟼  norms
M ▶\otimes M = M  ⟼  matrix
x = \frac{1}▶{2  ⟼  never closed
▶\begin{tikzcd} x \end{tikzcd}  ⟼  not known
$▶[a, b] = v$  ⟼  ambiguous
v▶(1) = 0  ⟼  --dialect
v'▶*v = 1  ⟼  --dialect matlab
v▶(0) = 0 @@matlab  ⟼  start at 1
np.eye(3) ▶* M = M  ⟼  --dialect numpy
1▶/2*x = 0.5f*x  ⟼  remainder
▶np.max(v) = 0  ⟼  no function
v▶.normalise() = v  ⟼  normalized
I ▶= I  ⟼  eye(3)
▶Log(M) = v  ⟼  --rotation
▶exp(M) = M  ⟼  no closed form
x▶*O(x) = 0  ⟼  only be added
f(R) := Log(R); ▶f(M) = v  ⟼  not known
f(x) := x; ▶f(v) = v  ⟼  expects a real
▶k = 1; x = x  ⟼  not declared
x /▶/ 2 = 1  ⟼  expected a value
▶AngleAxisd(x, v) = q  ⟼  length 1
$▶R^T_{xy} = 0$  ⟼  which script
$▶M^2_{xy} = 0$  ⟼  which script
$▶q_x^* = 0$  ⟼  which script
$x = y \; ▶s = t$  ⟼  new formula
$x^▶T = x$  ⟼  declare T
q ▶\otimes [v, x] = q  ⟼  real part first
(1 + 2)▶/2 = x @@c  ⟼  remainder
▶x := 1; x = 1  ⟼  has a meaning
x = 1▶; y = 2  ⟼  :=
▶rotate_unit(q, v) = v  ⟼  length of 1
▶right_jacobain(v) = M  ⟼  right_jacobian
x = y \; ▶(2)  ⟼  equation's number
▶\begin{bmatrix} x \; y \end{bmatrix} v = v  ⟼  one entry
(x \quad ▶-y \quad s) = v  ⟼  new entry
$[Ra] ▶= R[a]$  ⟼  cannot compare
x &= y & s &= t \\ &▶= 1 & &= 2  ⟼  which column
▶x > 0 \implies x > 1 \implies x > 2  ⟼  chain of arrows
▶x > 0, y > 0 \implies xy > 0  ⟼  how far
0 \le x▶, y \le 1  ⟼  both
$▶4!=25$  ⟼  factorial
\pi \le 5▶%  ⟼  comment
$e^x = ▶2e-1$  ⟼  Euler
x = 1. ▶y = \theta  ⟼  full stop
R▶(\pi/2) v = v  ⟼  not a function
\cos(s+1)▶\theta = 1  ⟼  part of the angle
\sin{2x}^▶2 = 1  ⟼  braces do not show
q_0 ▶\otimes q_3 = 1  ⟼  reals
▶\mathbf{v}_0 \times \mathbf{v}_1 = 0  ⟼  declare v_0
\|▶\vec q\| = 1  ⟼  vector part
M▶^(-1)' = M @@matlab  ⟼  from the left
x▶^-2^3 = x @@matlab  ⟼  from the left
▶abs(np.cross(a, b)) = 1  ⟼  --dialect numpy
▶np.dot(v, v.T) = M  ⟼  np.outer
const double k = 1▶/2; k == x  ⟼  remainder
M_PI*(1▶/2) == x  ⟼  remainder
Matrix3d ▶m = u; m == m*m  ⟼  Matrix3d expects
▶--x == x @@c  ⟼  changes a variable
x ▶/= 2.0f  ⟼  divides
▶!x == 1 @@c  ⟼  only the next value
▶010 == 10 @@c  ⟼  octal
f(t) := q(t); ▶f(0) = f(1)  ⟼  only at the time t
M▶` = M  ⟼  no meaning
▶{a \cdot b} \times v = 0  ⟼  braces do not show
y \textcolor{red}▶{+ x} = x y  ⟼  braces do not show
-1 \le \sin x▶, \cos x \le 1  ⟼  both
(x > 0 ? 1 : 3)▶/2 == y  ⟼  remainder
auto k = 1; auto m = k + 1; 1▶/m == x  ⟼  remainder
std::max(1, 2)▶/4 == x  ⟼  remainder
Vector3d(1▶/2, 0, 0) == v  ⟼  remainder
x == y /▶/ theta  ⟼  expected a value
x == y /▶/ s and t > 0  ⟼  expected a value
x == y ▶% period  ⟼  no meaning
q▶*np.array([1, -1, -1, -1]) == conj(q)  ⟼  cannot multiply
q▶.*[1; -1; -1; -1] == conj(q) @@matlab  ⟼  cannot multiply
np.array([x, y, s, t]) ▶+ 1 == q  ⟼  cannot add
▶np.matmul(v, v.T) == M  ⟼  np.outer
▶\underbrace{x + y}_a s = t  ⟼  write ( )
\underbrace{x}_a▶^2 = t  ⟼  on the brace
\int_0^1 dx\, ▶x^2 = 1  ⟼  under the integral
\int_0^1 x\,dx^▶2 = 1  ⟼  under the integral
|2|x▶| - 1| = \theta  ⟼  may close another
q \otimes q▶\{\omega \Delta t\} = p  ⟼  not a function
\hat k ▶\cdot v = v_z  ⟼  ambiguous
(u v u^*) ▶\cdot a = v \cdot (u^* a u)  ⟼  ambiguous
x = 0, ▶y = 0 \lor x = 1, y = 1  ⟼  how far
|x| = x \quad ▶(x > 0)  ⟼  --given
\sin 2▶\cdot\theta = 1  ⟼  ambiguous
\cos(x + y)▶t = 1  ⟼  part of the angle
\sin(1 - t)▶\frac\theta2 = 1  ⟼  part of the angle
$[x, y, s, t]▶[x, y, s, t]^T = 1$  ⟼  row and a column
▶\mathbf R_{01} \mathbf R_{12} = \mathbf R_{12} \mathbf R_{01}  ⟼  declare R_01
▶\mathbf q_x \mathbf q_y = \mathbf q_y \mathbf q_x  ⟼  declare q_x
$▶R_{12}R_{23} = R_{23}R_{12}$  ⟼  declare R_12
$▶q_0 q_1 = q_1 q_0$  ⟼  declare q_0
\dot q(▶t_1) = \dot q(t_2)  ⟼  declare t_1
\dot q▶(\Delta t) = \dot q(t)  ⟼  not a function
\frac{dR}{dt}▶(0) = 0  ⟼  not a function
R^{-1}▶(\theta) M = M R^{-1}(\theta)  ⟼  not a function
$M^{-1}▶(v) = v$  ⟼  not a function
$(pq)▶(t) = p$  ⟼  not a function
q▶(\theta, n) = p  ⟼  not a function
q \otimes q▶(\omega \Delta t) = p  ⟼  not a function
▶[R, M] = 0 \implies RM = MR  ⟼  commutator
▶\{R, M\} = \{M, R\}  ⟼  commutator
(a \otimes b) ▶v = (b \cdot v) a  ⟼  outer product
▶\exp(\theta n) v = (n \cdot v) n  ⟼  for a rotation
p^* ▶\cdot q^* = p \cdot q  ⟼  ambiguous
$q▶* v q = v$  ⟼  conj(q)
q▶* q = 1  ⟼  conj(q)
q^t = \exp t ▶\log q  ⟼  takes this too
\exp \theta ▶\cdot n = u  ⟼  takes this too
\cos 2▶\arccos x = y  ⟼  takes this too
\cos\frac12▶(\arccos x) = y  ⟼  part of the angle
\arccos\frac12▶\cdot(x - 1) = y  ⟼  takes this too
\theta = \arctan v_y▶/v_x  ⟼  takes this too
\operatorname{Re} p ▶\otimes q = x  ⟼  takes this too
a^T \cdot b ▶\times v = 0  ⟼  chain of vector products
q = ▶[x\,y\,s\,t]  ⟼  row or a product
▶[a\,b\,v] = a \cdot (b \times v)  ⟼  row or a product
u_0^2 + \mathbf u^T ▶\mathbf u = 1  ⟼  vector part
u_w^2 + \|▶\mathbf u\|^2 = 1  ⟼  vector part
(M▶⊗R)ᵀ = Rᵀ⊗Mᵀ  ⟼  Kronecker
I▶⊗R = R  ⟼  Kronecker
I ▶* M == np.eye(3)  ⟼  --dialect numpy
R{▶\left(\theta \right)} v = v  ⟼  not a function
\hat v ▶= v + M (a - R v)  ⟼  estimate
\|v ▶- \hat v\| = 1  ⟼  estimate
x == y /▶/ scale @@numpy  ⟼  expected a value
""")


@pytest.mark.parametrize(("text", "plain"), LATEX + CODE)
def test_it_means_what_the_plain_text_does(text, plain):
    found, wanted = read(text), read(plain)
    assert str(found.conclusion) == str(wanted.conclusion)
    assert found.conclusion is wanted.conclusion
    assert list(map(str, found.hypotheses)) == list(map(str, wanted.hypotheses))


@pytest.mark.parametrize(("marked", "words"), REFUSED)
def test_a_refusal_points_at_the_place(marked, words):
    with pytest.raises(ParseError) as raised:
        read(marked.replace("▶", ""))
    message, _, caret = str(raised.value).split("\n")
    assert words in message
    assert caret.index("^") - 4 == marked.index("▶")


@pytest.mark.parametrize("text", ["x == 2\ny == 3", "x == y\n-x == -y", "\\theta = x\n\\phi = y"])
def test_two_lines_are_not_run_together(text):
    with pytest.raises(ParseError, match=r"line 2, column 1: .* begin a new formula"):
        read(text)


def test_a_remainder_that_opens_a_line_is_no_comment():
    with pytest.raises(ParseError, match="line 2"):
        read("x == (y\n % 2\n)")


def test_the_users_names_win():
    assert str(read("1/2*M_PI = 1", flags="--real M_PI").conclusion) == "1/2*M_PI == 1"
    flags = "--real I,Exp,hat,O,right_jacobian,np,f,e,i"
    text = "I*Exp*hat*O*right_jacobian*np = 2.0f"
    assert str(read(text, flags=flags).conclusion) == "I*Exp*hat*O*right_jacobian*np == 2*f"
    assert str(read("$I e^2 = i$", flags=flags).conclusion) == "I*e**2 == i"
    for name in ("Exp", "hat", "O", "right_jacobian"):
        with pytest.raises(ParseError, match="not a function"):
            read(f"{name}(f) = 0", flags=flags)


@pytest.mark.parametrize(
    ("claim", "given"),
    [(r"\hat x > 0", "x > 0"), (r"\bar x > 0", r"\hat x > 0"), (r"\phi > 0", r"\varphi > 0")],
)
def test_two_symbols_are_not_one_variable_across_texts(claim, given):
    with pytest.raises(ParseError, match="one way"):
        read(claim, given)


def test_kernels_are_loaded_only_for_a_name_that_is_nothing_else():
    def kernels():
        raise AssertionError

    declared = list(_declared(PARSER.parse_args(["--vec", "v", "--quat", "q"])))
    for text in ("Log(Exp(v)) = np.cross(v, v)", r"qv(q + 1) = \mathrm{Exp}(v)"):
        assert read_statement(text, [], declared, kernels=kernels)


def test_every_shipped_kernel_has_its_name():
    names = {"a real number": "x", "a quaternion": "u", "a 3-vector": "v", "a pose": "T"}
    names |= {"a 3x3 matrix": "M", "a 4-vector": "Vector(q)", "a 6-vector": "xi"}
    names |= {"a 4x4 matrix": "to_matrix(T)"}
    for kernel in library_kernels():
        inputs = parameters_of(kernel.function, skip=kernel.choice).values()
        given = [f'"{word}"' for word in kernel.choices[:1]] + [names[str(x.type)] for x in inputs]
        call = f"{kernel.name}({', '.join(given)})"
        assert read(f"value := {call}; x = x")


def test_the_texts_of_a_statement_share_names_and_conventions():
    statement = read(r"$v_3 = r$", "r := x + 1", "v_1 > r", r"\|a\| \ne 0")
    assert str(statement.conclusion) == "v.z == x + 1"
    assert list(map(str, statement.hypotheses)) == ["v.x > x + 1", "norm(a) != 0"]


@pytest.mark.parametrize(
    ("flags", "text", "names"),
    [
        (r"--vec '\mathbf{v}_1' --real '\theta'", r"\mathbf v_1 = \theta \vec{v}_{1}", "v_1 theta"),
        ("--vec v_vec --real v", r"v = \|\mathbf{v}\|", "v v_vec"),
        ("--quat q,q_hat,qdot", r"\hat q = \dot q q", "q_hat qdot q"),
        ("--real xi,x_i", r"\xi = x_i + \xi", None),
        ("--real θ,δθ", r"\delta\theta = \theta", "δθ θ"),
        ("--vec v_b,v_n", r"\mathbf v^b = \mathbf v^{\mathrm n}", "v_b v_n"),
        ('--real "x,x\'"', r"x^\prime = x", "x' x"),
        ("--real a,b,ab", "$ab = 1$", None),
    ],
)
def test_which_names_symbols_stand_for(flags, text, names):
    if names is None:
        with pytest.raises(ParseError, match="ambiguous"):
            read(text, flags=flags)
    else:
        assert [x.data for x in variables_of(read(text, flags=flags).conclusion)] == names.split()


@pytest.mark.parametrize(
    "text",
    [
        "$" + "{" * 5000,
        "$" + "(" * 5000,
        r"\sin" * 3000 + " x",
        r"\hat" * 3000 + " x",
        r"\frac{d}{dx}" * 1000 + " x",
        r"\int_0^1" * 1000 + " x",
        "$" + "x" * 30000,
        "[" * 200 + "x;" + "]" * 200,
        "x>0?" * 1000,
        "f(x) := x*x; y^" + "f(" * 60 + "2" + ")" * 60 + "= 1",
        "k0 := 2; " + "".join(f"k{n + 1} := k{n}*k{n};" for n in range(100)) + "x^k100 = 1",
        "k0 := [x x; x x];" + "".join(f"k{n + 1} := [k{n} k{n}; k{n} k{n}];" for n in range(20)),
        "$" + "+".join([r"\widehat{2a}"] * 30) + "= 0$",
    ],
    ids=lambda text: text[:12],
)
def test_limits_hold(text):
    with pytest.raises(ParseError, match=r"limit|ambiguous") as raised:
        read(text)
    assert len(str(raised.value)) < 600


@pytest.mark.parametrize("rows", [LATEX, CODE], ids=["latex", "code"])
def test_any_text_gives_a_statement_or_a_parse_error(rows, count=700, seed=0):
    """Pieces of good formulas are dropped, doubled and swapped."""
    texts = [row[0].replace("▶", "").partition(" @@") for row in rows + REFUSED]
    split = [re.findall(r"\\[a-zA-Z]+|\w+|\\?\S|\s", text) for text, _, _ in texts]
    pieces, random, understood = [x for some in split for x in some], Random(seed), 0
    for _ in range(count):
        chosen = random.randrange(len(rows))
        some = split[chosen].copy()
        for _ in range(random.randint(1, 3)):
            at = random.randrange(len(some) + 1)
            some[at : at + random.choice([0, 1, 1, 2])] = random.choices(
                pieces, k=random.randint(0, 2)
            )
        with suppress(ParseError):
            understood += bool(read("".join([*some, *texts[chosen][1:]])))
    assert understood > count / 20
