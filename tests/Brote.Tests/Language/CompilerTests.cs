using Brote.Compilation;
using Brote.Numerics;
using Brote.Symbolic;
using CsCheck;

namespace Brote.Tests.Language;

public class CompilerTests
{
    private static readonly Op[] Binary = [Op.Add, Op.Subtract, Op.Multiply, Op.Min, Op.Max];

    [Theory]
    [InlineData(2, false)]
    [InlineData(7, false)]
    [InlineData(13, false)]
    [InlineData(5, true)]
    public void Kernels_give_the_values_of_a_tree_walk_and_the_derivatives_of_differences(int parameters, bool loops) =>
        Gen.Long.ForAll(seed =>
        {
            KernelBuilder.ForceLoops = loops;
            var pool = new ExprPool();
            var rng = new Rng(seed);
            var value = Random(pool, rng, parameters, 4);
            var point = Enumerable.Range(0, parameters).Select(_ => 0.5 + rng.Uniform()).ToArray();
            var builder = new KernelBuilder(pool, parameters, parameters);
            var kernel = builder.Compile([value], out var address);
            var workspace = builder.NewWorkspace();
            workspace.SetParameters(KernelBuilder.Seeded(point));
            workspace[builder.TimeAddress] = 0.8;
            workspace.Run(kernel);

            var gradient = new double[parameters];
            var expected = Maximiser.ByDifferences((at, _) => new Evaluator(at.ToArray(), null, 0.8)[value], parameters, 1e-7)(
                point,
                gradient
            );
            Close(expected, workspace[address], 1e-11, 1e-12);
            for (var i = 0; i < parameters; i++)
                Close(gradient[i], workspace[address + 1 + i], 1e-5, 1e-6 * (1 + Math.Abs(expected)));
        });

    [Fact]
    public void Bounds_hold_at_every_time_of_their_window() =>
        Gen.Long.ForAll(
            seed =>
            {
                var pool = new ExprPool();
                var rng = new Rng(seed);
                var value = Random(pool, rng, 1, 4);
                var from = 3 * rng.Uniform();
                var width = 4 * rng.Uniform();
                var (low, high) = new Bounds(pool.Constant(from), pool.Constant(from + width)).Of(value);
                var least = new Evaluator([1.1])[low];
                var most = new Evaluator([1.1])[high];
                for (var step = 0; step <= 50; step++)
                {
                    var actual = new Evaluator([1.1], null, from + width * step / 50)[value];
                    Assert.False(actual < least - 1e-9 * (1 + Math.Abs(actual)) || actual > most + 1e-9 * (1 + Math.Abs(actual)));
                }
            },
            500
        );

    private static Expr Random(ExprPool pool, Rng rng, int parameters, int depth)
    {
        if (depth == 0)
            return rng.Pick(
                pool.Parameter(rng.Below(parameters)),
                pool.Parameter(rng.Below(parameters)),
                pool.Time,
                pool.Constant(rng.Normal())
            );
        Expr Next() => Random(pool, rng, parameters, depth - 1);
        Expr Positive() => Next().Apply(Op.Abs) + 0.5;
        return rng.Below(9) switch
        {
            0 => Next().Apply(rng.Pick(Op.Sin, Op.Cos, Op.Negate, Op.Abs)),
            1 => Positive().Apply(rng.Pick(Op.Log, Op.Sqrt, Op.LogGamma)),
            2 => Next() / Positive(),
            3 => Positive().Apply(Op.Power, Next().Apply(Op.Sin)),
            4 => Expr.If(
                Next().Apply(rng.Pick(Op.Less, Op.LessOrEqual), pool.Constant(rng.Normal())),
                Next(),
                Next().Apply(Op.Cos).Apply(Op.Exp)
            ),
            5 => pool.Sum(Enumerable.Range(0, 11).Select(_ => Random(pool, rng, parameters, depth / 3))),
            _ => Next().Apply(rng.Pick(Binary), Next()),
        };
    }
}
