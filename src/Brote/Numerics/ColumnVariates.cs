using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static Brote.Numerics.LaneMath;

namespace Brote.Numerics;

/// <summary>Exact binomial, Poisson and gamma draws for whole <see cref="Columns"/>. For one thread.</summary>
internal sealed class ColumnVariates(Rng rng)
{
    // Inversion in vectors has no branch to mispredict, so it wins up to fairly large means.
    private const double MaxMeanToInvert = 40;
    private const int TermsInRound = 4;
    private const int MaxTerms = 160;

    // A Poisson is drawn as a binomial with 2⁵⁰ trials, which differs from it by less than its p.
    private const double PoissonTrials = 1L << 50;
    private const double MaxPoissonMean = 1e5;

    // The columns of an inversion.
    private const int Mass = 0;
    private const int Odds = 1;
    private const int Growth = 2;
    private const int FirstExcess = 3;
    private const int Trials = 4;
    private const int PoissonOdds = 5;

    private static readonly double[] Reciprocals = [.. Enumerable.Range(1, MaxTerms).Select(k => 1.0 / k)];

    private readonly BinomialRejection rejection = new();
    private readonly Columns scratch = new(PoissonOdds + 1);
    private RngLanes lanes;

    /// <summary>Seeds the lanes from the plain stream.</summary>
    public void Reseed() => lanes = new RngLanes(rng);

    /// <param name="trials">Whole numbers.</param>
    /// <param name="odds">p / (1 − p), from 0 to infinity.</param>
    /// <param name="draws">Receives the results.</param>
    /// <param name="exposures">ln(1 + odds), which saves time if it is known.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Binomial(
        ReadOnlySpan<Vector<double>> trials,
        ReadOnlySpan<Vector<double>> odds,
        Span<Vector<double>> draws,
        ReadOnlySpan<Vector<double>> exposures = default
    )
    {
        scratch.Rows = draws.Length * Simd.Width;
        var countsFailures = Prepare(trials, odds, exposures);
        BeginInversions();
        Invert(draws);
        for (var i = 0; i < draws.Length; i++)
        {
            if (Vector.GreaterThanAny(draws[i], trials[i]))
                draws[i] = Redrawn(draws[i], trials[i], odds[i]);
        }
        rejection.Draw(MemoryMarshal.Cast<Vector<double>, double>(draws), ref lanes, rng);
        for (var i = 0; i < draws.Length && countsFailures; i++)
            draws[i] = Vector.ConditionalSelect(Simd.GreaterThan(odds[i], One), trials[i] - draws[i], draws[i]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Poisson(ReadOnlySpan<Vector<double>> means, Span<Vector<double>> draws)
    {
        scratch.Rows = draws.Length * Simd.Width;
        var odds = scratch[PoissonOdds];
        var isHuge = Zero;
        for (var i = 0; i < odds.Length; i++)
        {
            isHuge |= Simd.GreaterThan(means[i], All(MaxPoissonMean));
            odds[i] = means[i] * (1 / PoissonTrials);
        }
        if (isHuge.AsInt64() == Vector<long>.Zero)
        {
            scratch[Trials].Fill(All(PoissonTrials));
            Binomial(scratch[Trials], odds, draws);
            return;
        }
        var each = MemoryMarshal.Cast<Vector<double>, double>(draws);
        for (var row = 0; row < each.Length; row++)
            each[row] = rng.Poisson(MemoryMarshal.Cast<Vector<double>, double>(means)[row]);
    }

    /// <summary>Replaces each variance by a gamma variate with that variance and mean 1, as <see cref="Variates.UnitGamma"/> does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void UnitGamma(Span<Vector<double>> variances)
    {
        var own = lanes;
        foreach (ref var variance in variances)
        {
            var given = variance;
            var isNoisy = Simd.GreaterThan(given, All(Variates.NegligibleVariance));
            var scale = Vector.ConditionalSelect(isNoisy, given, One);
            var isSkewed = Simd.GreaterThan(scale, One);
            var d = One / scale + (isSkewed & One) - All(1 / 3.0);
            // Box and Muller's normal, divided by 3 √d.
            var z = Vector.SquareRoot(Log(own.Uniform()) * (-2 / 9.0) / d) * Sin(Fma(own.Uniform(), All(Math.PI), All(-Math.PI / 2)));
            var v = (One + z) * (One + z) * (One + z);
            var isAccepted = Simd.GreaterThan(v, Zero) & Simd.LessThan(Log(own.Uniform()), d * (4.5 * z * z + (One - v + Log(v))));
            var logBoost = isSkewed & (Log(own.Uniform()) * scale);
            var boost = Exp(Vector.MaxNative(logBoost, All(-MaxExponent / 2)));
            variance = Vector.ConditionalSelect(isNoisy, d * v * boost * scale, One);
            for (var failed = Vector.AndNot(isNoisy, isAccepted).Bits(); failed != 0; failed &= failed - 1)
            {
                var lane = BitOperations.TrailingZeroCount(failed);
                Unsafe.Add(ref Unsafe.As<Vector<double>, double>(ref variance), lane) = rng.UnitGamma(given[lane]);
            }
        }
        lanes = own;
    }

    /// <summary>Uniform with mean 0 and variance 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Jitter(Span<Vector<double>> draws)
    {
        var own = lanes;
        foreach (ref var draw in draws)
            draw = Math.Sqrt(12) * (own.Uniform() - All(0.5));
        lanes = own;
    }

    // Leaves the log of each first mass. Where p is above ½ the failures are drawn, and the result says whether that is so anywhere.
    // Large means are queued for rejection.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Prepare(ReadOnlySpan<Vector<double>> trials, ReadOnlySpan<Vector<double>> odds, ReadOnlySpan<Vector<double>> exposures)
    {
        var masses = scratch[Mass];
        var smallerOdds = scratch[Odds];
        var growths = scratch[Growth];
        var countsFailures = false;
        var last = All(-1);
        var smaller = Zero;
        var exposure = Zero;
        for (var i = 0; i < masses.Length; i++)
        {
            // Many hazards are the same for all particles.
            if (odds[i] != last)
            {
                last = odds[i];
                smaller = last;
                var isLikely = Vector.GreaterThanAny(last, One);
                if (isLikely)
                {
                    countsFailures = true;
                    smaller = Vector.MinNative(last, One / last);
                }
                exposure = isLikely || exposures.IsEmpty ? Log1P(smaller) : exposures[i];
            }
            var n = trials[i];
            var isLarge = Simd.GreaterThan(n * smaller, MaxMeanToInvert * (One + smaller));
            if (isLarge.Bits() != 0)
            {
                rejection.Add(isLarge, n, smaller / (One + smaller), i * Simd.Width);
                n = Vector.AndNot(n, isLarge);
            }
            masses[i] = -n * exposure;
            smallerOdds[i] = smaller;
            growths[i] = (n + One) * smaller;
        }
        return countsFailures;
    }

    // Short loops of their own keep all their values in registers.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BeginInversions()
    {
        var masses = scratch[Mass];
        var excesses = scratch[FirstExcess];
        foreach (ref var mass in masses)
            mass = mass == Zero ? One : Exp(mass);
        var own = lanes;
        for (var i = 0; i < masses.Length; i++)
            excesses[i] = masses[i] - own.Uniform();
        lanes = own;
    }

    // Two vectors at a time, so that neither waits for its own last product. A lane that is left unfinished gets infinity.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Invert(Span<Vector<double>> draws)
    {
        var excesses = scratch[FirstExcess];
        var masses = scratch[Mass];
        var odds = scratch[Odds];
        var growths = scratch[Growth];
        ReadOnlySpan<double> reciprocals = Reciprocals;
        for (var i = 0; i < draws.Length; i += 2)
        {
            var first = new Inversion(excesses[i], masses[i], odds[i], growths[i]);
            var second = new Inversion(excesses[i + 1], masses[i + 1], odds[i + 1], growths[i + 1]);
            for (var k = 0; k < MaxTerms && (first.Excess | second.Excess).Bits() != 0; k += TermsInRound)
            {
                first.TakeRound(reciprocals.Slice(k, TermsInRound));
                second.TakeRound(reciprocals.Slice(k, TermsInRound));
            }
            draws[i] = first.Result;
            draws[i + 1] = second.Result;
        }
    }

    // Rounding can leave the masses short of the uniform draw; that sliver goes to the plain sampler.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private Vector<double> Redrawn(Vector<double> draws, Vector<double> trials, Vector<double> odds)
    {
        for (var lane = 0; lane < Simd.Width; lane++)
        {
            if (draws[lane] > trials[lane])
                draws = draws.WithElement(lane, rng.Binomial(trials[lane], Math.Min(odds[lane], 1) / (1 + odds[lane])));
        }
        return draws;
    }

    /// <summary>Adds up a binomial's masses until they pass a uniform draw.</summary>
    private struct Inversion(Vector<double> excess, Vector<double> mass, Vector<double> odds, Vector<double> growth)
    {
        private Vector<long> count = default;

        /// <summary>Negative while the sum is below the draw.</summary>
        public Vector<double> Excess = excess;

        public readonly Vector<double> Result
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => Vector.ConditionalSelect(Simd.LessThan(Excess, Zero), All(double.PositiveInfinity), ToDouble(count));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void TakeRound(ReadOnlySpan<double> reciprocals)
        {
            // Finished lanes are zeroed, since their masses would sink into slow subnormal numbers.
            mass &= Simd.LessThan(Excess, Zero);
            Take(reciprocals[0]);
            Take(reciprocals[1]);
            Take(reciprocals[2]);
            Take(reciprocals[3]);
        }

        // mass(k) = mass(k − 1) × odds × (n + 1 − k) / k
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Take(double reciprocal)
        {
            count += Excess.AsInt64() >>> 63;
            mass *= Fma(growth, All(reciprocal), -odds);
            Excess += mass;
        }
    }
}
