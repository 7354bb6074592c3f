using Brote.Numerics;

namespace Brote.Inference.Abc;

/// <summary>An accepted run.</summary>
/// <param name="Point">Its free coordinates.</param>
/// <param name="Distance">From the data.</param>
/// <param name="Seed">Plays it again.</param>
/// <param name="Weight">Its importance weight.</param>
/// <param name="Gaps">By block, how far it lay from the data.</param>
internal sealed record Accepted(double[] Point, double Distance, long Seed, double Weight, double[] Gaps)
{
    /// <summary>Where the run was made, if <see cref="Point"/> has been adjusted since.</summary>
    public double[]? Simulated { get; init; }
}

/// <summary>A weighted sample of the posterior at one tolerance.</summary>
internal sealed class Generation
{
    public Generation(Accepted[] members, double tolerance, double simulations)
    {
        var total = members.Sum(member => member.Weight);
        Members = [.. members.Select(member => member with { Weight = member.Weight / total })];
        Tolerance = tolerance;
        Simulations = simulations;
        var moments = new Moments(members[0].Point.Length);
        foreach (var member in Members)
            moments.Add(member.Point, member.Weight);
        Mean = moments.Mean;
        Covariance = moments.Covariance();
    }

    public Accepted[] Members { get; }

    public double Tolerance { get; }

    public double Simulations { get; }

    public double[] Mean { get; }

    public double[] Covariance { get; }

    public double AcceptanceRate => Members.Length / Simulations;

    public double EffectiveSize => 1 / Members.Sum(member => member.Weight * member.Weight);

    /// <summary>The weighted quantile of the distances, or the next one down if ties would keep the tolerance where it is.</summary>
    public double NextTolerance(double share)
    {
        var reached = 0.0;
        var quantile = Members.OrderBy(member => member.Distance).First(member => (reached += member.Weight) >= share - 1e-12).Distance;
        return quantile < Tolerance
            ? quantile
            : Members.Select(member => member.Distance).Where(distance => distance < Tolerance).DefaultIfEmpty(Tolerance / 2).Max();
    }

    /// <summary>The largest change from another generation: of a mean, in sds, or of an sd, as a log ratio; less one Monte Carlo error.</summary>
    public double ChangeFrom(Generation other) =>
        -Math.Sqrt(1 / EffectiveSize + 1 / other.EffectiveSize)
        + Enumerable
            .Range(0, Mean.Length)
            .Max(i =>
            {
                var own = Covariance[i * Mean.Length + i];
                var theirs = other.Covariance[i * Mean.Length + i];
                return Math.Max(Math.Abs(Mean[i] - other.Mean[i]) / Math.Sqrt(own), Math.Abs(Math.Log(own / theirs)) / 2);
            });

    /// <summary>Both samples as one, each counting by its effective size.</summary>
    public Generation Joined(Generation other) =>
        new([.. WeightedBy(EffectiveSize), .. other.WeightedBy(other.EffectiveSize)], Tolerance, Simulations + other.Simulations);

    /// <summary>Members of equal weight, by systematic resampling, in random order.</summary>
    public Accepted[] Resample(int count, Rng rng)
    {
        var chosen = new List<Accepted>();
        var position = rng.Uniform();
        foreach (var member in Members)
        {
            position += count * member.Weight;
            while (chosen.Count < count && chosen.Count + 1 <= position)
                chosen.Add(member);
        }
        while (chosen.Count < count)
            chosen.Add(Members[^1]);
        Accepted[] shuffled = [.. chosen];
        rng.Shuffle<Accepted>(shuffled);
        return shuffled;
    }

    private IEnumerable<Accepted> WeightedBy(double factor) => Members.Select(member => member with { Weight = member.Weight * factor });
}
