// A robot climbs a helix, measuring each step and the lap below. Ceres finds its path from the
// generated residuals and Jacobians, which are checked against Ceres's automatic derivatives.
#include <algorithm>
#include <array>
#include <cstdio>
#include <random>
#include <vector>

#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include "pose_graph_kernels.hpp"

using Pose = pose_graph_kernels::MovedResult<double>;

// Both Ceres and the C functions keep w first. Eigen keeps it last.
struct Block {
    explicit Block(const Pose &pose)
        : q{pose.q.w(), pose.q.x(), pose.q.y(), pose.q.z()}, t{pose.t.x(), pose.t.y(), pose.t.z()} {}
    double q[4], t[3];
};

struct Edge {
    int a, b;
    Block measured;
};

constexpr int LAP = 20, POSES = 4 * LAP;
constexpr double RADIANS = 0.02, METRES = 0.02;
constexpr double WEIGHTS[6] = {1 / RADIANS, 1 / RADIANS, 1 / RADIANS,
                               1 / METRES,  1 / METRES,  1 / METRES};

// Ceres passes NULL for each Jacobian that it does not want, and the kernel skips that work.
struct Generated : ceres::SizedCostFunction<6, 4, 3, 4, 3> {
    explicit Generated(const Block &measured) : m(measured) {}

    bool Evaluate(const double *const *x, double *residual, double **jacobians) const override
    {
        double *none[4] = {};
        double **by = jacobians ? jacobians : none;
        pose_graph_kernels_edge(x[0], x[1], x[2], x[3], m.q, m.t, WEIGHTS, residual, by[0], by[1],
                                by[2], by[3]);
        return true;
    }

    Block m;
};

// The same residual, written with Ceres's own rotations.
struct Automatic {
    template <class T>
    bool operator()(const T *qa, const T *ta, const T *qb, const T *tb, T *residual) const
    {
        const T back[4] = {qa[0], -qa[1], -qa[2], -qa[3]};
        const T undo[4] = {T(m.q[0]), T(-m.q[1]), T(-m.q[2]), T(-m.q[3])};
        const T apart[3] = {tb[0] - ta[0], tb[1] - ta[1], tb[2] - ta[2]};
        T between[4], error[4];
        ceres::QuaternionProduct(back, qb, between);
        ceres::QuaternionProduct(undo, between, error);
        ceres::UnitQuaternionRotatePoint(back, apart, residual + 3);
        for (int i = 0; i < 3; i++) {
            residual[i] = WEIGHTS[i] * 2 * error[1 + i];
            residual[3 + i] = WEIGHTS[3 + i] * (residual[3 + i] - m.t[i]);
        }
        return true;
    }

    Block m;
};

ceres::Problem problem_of(const std::vector<Edge> &edges, std::vector<Block> &path, bool generated)
{
    ceres::Problem problem;
    for (Block &pose : path) {
        problem.AddParameterBlock(pose.q, 4, new ceres::QuaternionManifold);
    }
    for (const auto &[a, b, measured] : edges) {
        ceres::CostFunction *cost;
        if (generated) {
            cost = new Generated(measured);
        } else {
            cost = new ceres::AutoDiffCostFunction<Automatic, 6, 4, 3, 4, 3>(new Automatic{measured});
        }
        problem.AddResidualBlock(cost, nullptr, path[a].q, path[a].t, path[b].q, path[b].t);
    }
    problem.SetParameterBlockConstant(path[0].q);
    problem.SetParameterBlockConstant(path[0].t);
    return problem;
}

// The largest difference in any residual, or in any entry of the Jacobian on the manifold.
double disagreement(const std::vector<Edge> &edges, std::vector<Block> &path)
{
    std::array<std::vector<double>, 2> numbers;
    for (const bool generated : {false, true}) {
        ceres::Problem::EvaluateOptions options;
        for (int i = 1; i < POSES; i++) {
            options.parameter_blocks.insert(options.parameter_blocks.end(), {path[i].q, path[i].t});
        }
        ceres::CRSMatrix jacobian;
        std::vector<double> &all = numbers[generated];
        if (!problem_of(edges, path, generated).Evaluate(options, nullptr, &all, nullptr, &jacobian)) {
            return INFINITY;
        }
        all.insert(all.end(), jacobian.values.begin(), jacobian.values.end());
    }
    double largest = 0;
    for (size_t i = 0; i < numbers[0].size(); i++) {
        const double gap = std::abs(numbers[0][i] - numbers[1].at(i));
        largest = std::isnan(gap) ? INFINITY : std::max(largest, gap);
    }
    return largest;
}

double position_error(const std::vector<Pose> &truth, const std::vector<Block> &path)
{
    double sum = 0;
    for (int i = 0; i < POSES; i++) {
        sum += (Eigen::Vector3d(path[i].t) - truth[i].t).squaredNorm();
    }
    return std::sqrt(sum / POSES);
}

int main()
{
    std::mt19937 random(0);
    std::normal_distribution<double> normal;
    const auto noise = [&] { return Eigen::Vector3d{normal(random), normal(random), normal(random)}; };

    const Eigen::Vector3d turn(0, 0, 2 * EIGEN_PI / LAP), step(1, 0, 0.05);
    std::vector<Pose> truth{{Eigen::Quaterniond(4, 1, -2, 2).normalized(), {0, 0, 0}}};
    Pose reckoned = truth[0];
    std::vector<Block> path{Block(reckoned)};
    std::vector<Edge> edges;
    const auto measure = [&](int a, int b) {
        const Eigen::Quaterniond back = truth[a].q.conjugate();
        const Eigen::Vector3d slip = RADIANS * noise(), drift = METRES * noise();
        const Pose seen = pose_graph_kernels::moved(
            back * truth[b].q, back * (truth[b].t - truth[a].t), slip, drift);
        edges.push_back({a, b, Block(seen)});
        return seen;
    };
    for (int i = 1; i < POSES; i++) {
        truth.push_back(pose_graph_kernels::moved(truth[i - 1].q, truth[i - 1].t, turn, step));
        const Pose seen = measure(i - 1, i);
        reckoned = {reckoned.q * seen.q, reckoned.t + reckoned.q * seen.t};
        path.emplace_back(reckoned);
        if (i >= LAP) {
            measure(i - LAP, i);
        }
    }

    const double before = position_error(truth, path), first = disagreement(edges, path);
    ceres::Problem problem = problem_of(edges, path, true);
    ceres::Solver::Summary summary;
    ceres::Solve(ceres::Solver::Options(), &problem, &summary);
    const double after = position_error(truth, path), last = disagreement(edges, path);

    std::printf("%s\n", summary.BriefReport().c_str());
    std::printf("position error: %.3f m by dead reckoning, %.3f m when solved\n", before, after);
    std::printf("largest difference from automatic derivatives: %.1e, then %.1e\n", first, last);
    const bool agrees = first < 1e-8 && last < 1e-8;
    return summary.termination_type == ceres::CONVERGENCE && agrees && after < before / 2 ? 0 : 1;
}
