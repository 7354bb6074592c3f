using System.CommandLine;
using Brote.Inference.Forecasting;

namespace Brote.Cli.Flags;

/// <summary>The layout of the forecast hubs.</summary>
internal sealed class HubFlags(Verb verb)
{
    private readonly Option<string[]> targets = verb.Option<string[]>(
        "--hub",
        "Write the hubverse's quantile layout for this target, or for OBSERVATION=TARGET (repeatable)",
        "TARGET"
    );
    private readonly Option<string?> location = verb.Option<string?>(
        "--location",
        "The hub's location, for an observation without an index [default: all]",
        "TEXT"
    );

    public HubLayout? Read(ParseResult args)
    {
        var place = args.GetValue(location);
        if (args.GetValue(targets) is not [_, ..] names)
            return place is null ? null : throw new InputException("--location belongs to --hub.");
        var hub = new HubLayout { Targets = names };
        return hub with { Location = place ?? hub.Location };
    }
}
