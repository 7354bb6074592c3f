using System.Text.Json.Serialization;

namespace Brote.Inference;

internal sealed class ProfileJson(Profile profile)
{
    public string Name => profile.Name;

    public bool Converged => profile.Converged;

    public double Estimate => profile.Estimate;

    public double Lower => profile.Lower;

    public double Upper => profile.Upper;

    public double LogLikelihood => profile.LogLikelihood;

    public double Cutoff => profile.Cutoff;

    public IEnumerable<ProfilePointJson> Points => profile.Points.Select(point => new ProfilePointJson(point));

    public string Engine => profile.Problem.Flat.Engine.Text;

    public long Seed => profile.Problem.Seed;

    public IReadOnlyList<string> Warnings => profile.Warnings;
}

internal sealed class ProfilePointJson(ProfilePoint point)
{
    public double Value => point.Value;

    public double LogLikelihood => point.LogLikelihood;

    public double LogLikelihoodSe => point.StandardError;

    public IReadOnlyDictionary<string, double> Variables => point.Variables;
}

[JsonSerializable(typeof(ProfileJson))]
internal sealed partial class ProfileJsonContext : JsonSerializerContext;
