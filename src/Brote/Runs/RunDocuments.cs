using System.Text.Json.Serialization;
using Brote.Data;
using Brote.Inference.Observing;
using Brote.Sampling;

namespace Brote.Runs;

// What a run folder stores. Every later version must read these, so a new field needs a default, and any other change a new format.

/// <summary>The part of <c>run.json</c> that every format has.</summary>
internal sealed record FormatJson(int Format, string? Version = null);

internal sealed record RunJson(int Format, string Version, long Seed, SettingsJson Settings, ModelJson Model, DataJson Data);

internal sealed record SettingsJson(
    string Method,
    int Chains,
    int? Warmup,
    int? Draws,
    int? Thin,
    int? Particles,
    string Distance,
    double? Tolerance,
    bool PriorOnly,
    string? Until,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string[]? Start = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool KeepWarmup = false,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string[]? Truth = null
) : IJsonOnDeserialized
{
    public void OnDeserialized()
    {
        Json.RefuseNulls(Start, "start");
        Json.RefuseNulls(Truth, "truth");
    }
}

/// <summary>A model with the files that it has read. For its language, see <see cref="Models.ModelSettings.KeepsFirstMeaning"/>.</summary>
internal sealed record ModelJson(
    string File,
    string Text,
    string[] Set,
    string? Engine,
    string? Network,
    bool Weighted,
    string? EdgeColumns,
    string[] FirstCases,
    Dictionary<string, double[]> Tables,
    Dictionary<string, GraphJson> Networks,
    int Language = 1
) : IJsonOnDeserialized
{
    public void OnDeserialized()
    {
        Json.RefuseNulls(Set, "set");
        Json.RefuseNulls(FirstCases, "first_cases");
        Json.RefuseNulls(Tables.Values, "tables");
        Json.RefuseNulls(Networks.Values, "networks");
    }
}

/// <summary>The compressed rows themselves, gzipped and in base 64, since the order of a node's neighbours decides what a seed gives.</summary>
internal sealed record GraphJson(int Nodes, string Offsets, string Neighbours, string? Weights, string[]? Names, string[] Warnings)
    : IJsonOnDeserialized
{
    public void OnDeserialized()
    {
        Json.RefuseNulls(Names, "names");
        Json.RefuseNulls(Warnings, "warnings");
    }
}

internal sealed record DataJson(
    string File,
    bool Dated,
    double? Origin,
    double Interval,
    string[] Warnings,
    ObservedSeriesJson[] Series,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double DateLag = 0,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool EndsNextDay = false
) : IJsonOnDeserialized
{
    public void OnDeserialized()
    {
        Json.RefuseNulls(Warnings, "warnings");
        Json.RefuseNulls(Series, "series");
        if (!double.IsFinite(Interval))
            throw new FormatException("The interval is not a number.");
    }
}

internal sealed record ObservedSeriesJson(
    string Observation,
    string Column,
    double[] Start,
    double[] Time,
    double[] Value,
    int[] Line,
    string? File = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] double[][]? Beside = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] ReportedShare?[]? Reported = null
) : IJsonOnDeserialized
{
    public void OnDeserialized()
    {
        Json.RefuseNulls(Beside, "beside");
        if (
            (Beside?.Length ?? Time.Length) != Time.Length
            || (Reported?.Length ?? Time.Length) != Time.Length
            || Start.Length != Time.Length
            || Value.Length != Time.Length
            || Line.Length != Time.Length
        )
            throw new FormatException($"The lists of {Text.Quote(Observation)} differ in length.");
        if (
            !Start.Concat(Time).Concat(Value).All(double.IsFinite)
            || Reported?.Any(share => share is not (null or { Mean: > 0, RelativeVariance: >= 0 })) == true
        )
            throw new FormatException($"A row of {Text.Quote(Observation)} lacks a number.");
    }
}

/// <summary>What is read back from <c>summary.json</c>. The rest is computed again from the draws.</summary>
internal sealed record StoredSummaryJson(
    string[] Warnings,
    Dictionary<string, StoredVariableJson> Variables,
    int Chains,
    int Draws,
    string[] Faults,
    Dictionary<string, double> Sampler,
    double? LogLikelihood = null,
    double? LogLikelihoodSe = null,
    SearchSummary[]? Starts = null
) : IJsonOnDeserialized
{
    public void OnDeserialized()
    {
        Json.RefuseNulls(Starts, "starts");
        Json.RefuseNulls(Warnings, "warnings");
        Json.RefuseNulls(Faults, "faults");
        Json.RefuseNulls(Variables.Values, "variables");
    }
}

internal sealed record StoredVariableJson(double EssBulk, double? Mode = null);

[JsonSerializable(typeof(FormatJson))]
[JsonSerializable(typeof(RunJson))]
[JsonSerializable(typeof(StoredSummaryJson))]
internal sealed partial class RunJsonContext : JsonSerializerContext;
