using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Brote.Numerics;

/// <summary>Exact binomial draws, eight at a time. Inversion in vectors has no branch to mispredict, so it wins up to fairly large means.</summary>
internal static class BinomialLanes
{
    private const int LargestMean = 90;
    private const int Rounds = 4;

    private static readonly double[] Reciprocals = [.. Enumerable.Range(1, 320).Select(k => 1.0 / k)];

    /// <param name="trials">Whole numbers. All spans have the same length, a multiple of eight.</param>
    /// <param name="exposures">−ln(1 − p) for each: the hazard summed over the step.</param>
    /// <param name="draws">Receives the results.</param>
    /// <param name="lanes">For the draws by inversion.</param>
    /// <param name="rng">For the others.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Draw(ReadOnlySpan<double> trials, ReadOnlySpan<double> exposures, Span<double> draws, ref RngLanes lanes, Rng rng)
    {
        var one = Vector512<double>.One;
        var largest = Vector512.Create((double)LargestMean);
        for (var at = 0; at < trials.Length; at += RngLanes.Count)
        {
            Vector512<double> n = Vector512.Create(trials[at..]);
            Vector512<double> exposure = Vector512.Create(exposures[at..]);
            var large = Vector512.GreaterThan(n * exposure, largest) | Vector512.GreaterThan(exposure, Vector512.Create(2.0));
            n = Vector512.AndNot(n, large);
            exposure = Vector512.AndNot(exposure, large);
            var odds = ExpM1(exposure);
            var mass = Vector512.Exp(-n * exposure);
            var rest = lanes.Uniform() - mass;
            var count = Vector512<double>.Zero;
            var top = (n + one) * odds;
            var k = 0;
            for (; k < Reciprocals.Length && Vector512.GreaterThanAny(rest, Vector512<double>.Zero); k += Rounds)
            {
                for (var round = 0; round < Rounds; round++)
                {
                    count += Vector512.GreaterThan(rest, Vector512<double>.Zero) & one;
                    // mass(k + 1) = mass(k) × odds × (n − k) / (k + 1)
                    mass *= Vector512.MultiplyAddEstimate(top, Vector512.Create(Reciprocals[k + round]), -odds);
                    rest -= mass;
                }
            }
            count.CopyTo(draws[at..]);
            // Rounding can leave the masses short of the uniform draw; that sliver goes to the plain sampler too.
            var redo = (
                large | Vector512.GreaterThan(count, n) | Vector512.GreaterThan(rest, Vector512<double>.Zero)
            ).ExtractMostSignificantBits();
            for (; redo != 0; redo &= redo - 1)
            {
                var lane = at + BitOperations.TrailingZeroCount(redo);
                draws[lane] = rng.Binomial(trials[lane], -Special.ExpM1(-exposures[lane]));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> ExpM1(Vector512<double> x)
    {
        var series = x + x * x * (Vector512.Create(0.5) + x * (Vector512.Create(1 / 6.0) + x * (1 / 24.0)));
        return Vector512.ConditionalSelect(Vector512.LessThan(x, Vector512.Create(1e-3)), series, Vector512.Exp(x) - Vector512<double>.One);
    }
}
