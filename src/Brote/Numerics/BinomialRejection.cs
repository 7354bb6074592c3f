using System.Numerics;
using System.Runtime.CompilerServices;
using static Brote.Numerics.LaneMath;

namespace Brote.Numerics;

/// <summary>
/// Hörmann's (1993) transformed rejection, for a queue of binomials with large means and p ≤ ½. Most proposals pass its squeeze;
/// the rest are packed together for the costly test, and those that fail it are packed together for another try.
/// </summary>
internal sealed class BinomialRejection
{
    // The fields of the queues.
    private const int Trials = 0;
    private const int Chance = 1;
    private const int Place = 2;
    private const int Proposal = 3;
    private const int Height = 4;

    // So few are quicker one by one.
    private const int Stragglers = 2;

    // From here on, four terms of Stirling's series are right to 1e-9.
    private const double StirlingFrom = 5;

    private readonly LaneQueue waiting = new(Proposal + 1);
    private readonly LaneQueue doubtful = new(Height + 1);

    /// <summary>Queues the chosen lanes of the vector that begins at a place of the column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Vector<double> chosen, Vector<double> trials, Vector<double> chance, int place) =>
        Enqueue(waiting, chosen, trials, chance, Vector<double>.Indices + All(place));

    /// <summary>Empties the queue into its places in the column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Draw(Span<double> draws, ref RngLanes lanes, Rng rng)
    {
        while (waiting.Count > Stragglers)
        {
            Propose(ref lanes);
            var places = waiting.Field(Place)[..waiting.Count];
            var proposals = waiting.Field(Proposal);
            for (var i = 0; i < places.Length; i++)
                draws[double.ConvertToIntegerNative<int>(places[i])] = proposals[i];
            waiting.Count = 0;
            Test();
        }
        for (var i = 0; i < waiting.Count; i++)
            draws[(int)waiting.Field(Place)[i]] = Variates.BinomialByRejection(rng, waiting.Field(Trials)[i], waiting.Field(Chance)[i]);
        waiting.Count = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Enqueue(LaneQueue queue, Vector<double> chosen, Vector<double> trials, Vector<double> chance, Vector<double> place)
    {
        queue.Put(Trials, chosen, trials);
        queue.Put(Chance, chosen, chance);
        queue.Put(Place, chosen, place);
        queue.Commit(chosen);
    }

    // ln Γ(x) less Stirling's formula.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> StirlingRemainder(Vector<double> x)
    {
        var r = One / x;
        var s = r * r;
        return r * Fma(Fma(Fma(All(-1 / 1680.0), s, All(1 / 1260.0)), s, All(-1 / 360.0)), s, All(1 / 12.0));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Propose(ref RngLanes source)
    {
        var lanes = source;
        doubtful.Count = 0;
        for (var at = 0; at < waiting.Count; at += Simd.Width)
        {
            var n = waiting.Load(Trials, at);
            var p = waiting.Load(Chance, at);
            var mean = n * p;
            var sd = Vector.SquareRoot(mean * (One - p));
            var b = Fma(All(2.53), sd, All(1.15));
            var a = Fma(All(0.0248), b, Fma(All(0.01), p, All(-0.0873)));
            var u = lanes.Uniform() - All(0.5);
            var v = lanes.Uniform();
            var edge = All(0.5) - Vector.Abs(u);
            var proposal = Vector.Floor(Fma((a + a) / edge + b, u, mean + All(0.5)));
            proposal.CopyTo(waiting.Field(Proposal)[at..]);

            var isSure = Simd.GreaterThanOrEqual(edge, All(0.07)) & Simd.LessThanOrEqual(v * b, Fma(All(0.92), b, All(-4.2)));
            var inDoubt = Vector.AndNot(waiting.Live(at), isSure);
            var square = edge * edge;
            doubtful.Put(Proposal, inDoubt, proposal);
            doubtful.Put(Height, inDoubt, v * Fma(All(2.83), b, All(5.1)) * sd * square / (b * Fma(b, square, a)));
            Enqueue(doubtful, inDoubt, n, p, waiting.Load(Place, at));
        }
        source = lanes;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Test()
    {
        for (var at = 0; at < doubtful.Count; at += Simd.Width)
        {
            var n = doubtful.Load(Trials, at);
            var p = doubtful.Load(Chance, at);
            var k = doubtful.Load(Proposal, at);
            var mode = Vector.Floor((n + One) * p);

            // The mass at k over that at the mode. Each of these is the argument of a gamma function in it.
            var hits = k + One;
            var misses = n - k + One;
            var hitsAtMode = mode + One;
            var missesAtMode = n - mode + One;
            var logRatio =
                (mode + All(0.5)) * Log(hitsAtMode / hits)
                + (missesAtMode - All(0.5)) * Log1P((k - mode) / misses)
                + (k - mode) * Log(p * misses / ((One - p) * hits))
                + (StirlingRemainder(hitsAtMode) + StirlingRemainder(missesAtMode))
                - (StirlingRemainder(hits) + StirlingRemainder(misses));

            var least = Vector.MinNative(hits, misses);
            var isPossible = doubtful.Live(at) & Simd.GreaterThanOrEqual(least, One);
            var isNearEnd = isPossible & Simd.LessThan(least, All(StirlingFrom));
            if (isNearEnd != Zero)
                logRatio = Vector.ConditionalSelect(isNearEnd, ExactLogRatios(isNearEnd, n, p, k), logRatio);
            var isAccepted = isPossible & Simd.LessThanOrEqual(Log(doubtful.Load(Height, at)), logRatio);
            Enqueue(waiting, Vector.AndNot(doubtful.Live(at), isAccepted), n, p, doubtful.Load(Place, at));
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Vector<double> ExactLogRatios(Vector<double> chosen, Vector<double> n, Vector<double> p, Vector<double> k)
    {
        var ratios = Zero;
        for (var lane = 0; lane < Simd.Width; lane++)
        {
            if (chosen.AsInt64()[lane] != 0)
                ratios = ratios.WithElement(lane, Variates.BinomialLogRatioToMode(n[lane], p[lane], k[lane]));
        }
        return ratios;
    }
}
