using Brote.Inference.Observing;

namespace Brote.Inference.Particles;

/// <summary>What a filter saw on its way, for people to read. NaN where it did not get to.</summary>
internal sealed class FilterTrace(int readings, int stops)
{
    private const double FewParticles = 3;

    /// <summary>Each reading's expected value given those before.</summary>
    public double[] Predictions { get; } = [.. Enumerable.Repeat(double.NaN, readings)];

    public double[] Contributions { get; } = [.. Enumerable.Repeat(double.NaN, readings)];

    /// <summary>The effective number of particles at each stop.</summary>
    public double[] EffectiveSizes { get; } = [.. Enumerable.Repeat(double.NaN, stops)];

    /// <summary>Called at each stop, after weighting and before resampling.</summary>
    public Action<int>? OnStop { get; init; }

    /// <summary>A warning that names the rows at which the particles collapse, if there are any.</summary>
    public static string? Collapses(IReadOnlyList<FilterTrace> traces, ObservedData data, Stop[] stops, int particles)
    {
        int Count(int stop, Func<double, bool> test) => traces.Count(trace => test(trace.EffectiveSizes[stop]));
        string Rows(IEnumerable<int> at) =>
            Text.List(
                at.Select(stop =>
                    data.Describe(
                        stops[stop]
                            .Ends.MinBy(end => traces.Select(trace => trace.Contributions[end.Reading]).Aggregate(double.MinNumber))
                            .Reading
                    )
                ),
                3
            );
        var weighed = Enumerable.Range(0, stops.Length).Where(stop => stops[stop].Ends.Length > 0).ToList();
        var dead = traces.Count(trace => trace.EffectiveSizes.Contains(0));
        if (dead > 0.1 * traces.Count)
        {
            return $"In {dead} of {Text.Count(traces.Count, "filter")} none of the {Text.Count(particles)} particles could have produced {Rows(weighed.Where(stop => Count(stop, size => size == 0) > 0))}, "
                + "so the likelihood there is zero. The outbreak may have died out in all of them: check the rates and the first cases, allow for noise or imported cases, or use more particles.";
        }
        var thin = weighed.FindAll(stop => 2 * Count(stop, size => size < Math.Min(FewParticles, 0.02 * particles)) > traces.Count);
        return thin.Count == 0
            ? null
            : $"The particles collapse to fewer than {FewParticles} at {Rows(thin)}. The model finds such a row very surprising: check it, allow for more noise, or use more particles.";
    }
}
