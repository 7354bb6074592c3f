using System.Text.Json.Serialization;
using Brote.Numerics;

namespace Brote.Reproduction;

internal sealed class R0StudyJson(R0Study study)
{
    public int? Nodes => study.Options.Nodes;

    public string? Network => study.Options.Network;

    public double? SpectralRadius => study.SpectralRadius;

    public int Runs => study.Options.Runs;

    public long? Seed => study.Options.Seed;

    public IEnumerable<StudyResultJson> Results => study.Scores.GroupBy(score => score.R0).Select(same => new StudyResultJson([.. same]));

    public IReadOnlyList<string> Warnings => study.Warnings;
}

internal sealed class StudyResultJson(EstimatorScore[] scores)
{
    [JsonPropertyName("R0")]
    public double R0 => scores[0].R0;

    [JsonPropertyName("R0_branching")]
    public double BranchingR0 => scores[0].BranchingR0;

    public Dictionary<string, EstimatorJson> Estimators => scores.ToDictionary(score => score.Estimator, score => new EstimatorJson(score));
}

internal sealed class EstimatorJson(EstimatorScore score)
{
    public double Mean => score.Mean;

    public double Sd => Statistics.Sd([.. score.Estimates]);

    public int Outbreaks => score.Estimates.Count;

    public double ErrorSpectral => score.Error(score.R0);

    public double ErrorBranching => score.Error(score.BranchingR0);
}

[JsonSerializable(typeof(R0StudyJson))]
internal sealed partial class R0StudyJsonContext : JsonSerializerContext;
