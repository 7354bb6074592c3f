using System.CommandLine;

namespace Brote.Cli.Flags;

internal sealed class SeedFlags(Verb verb)
{
    private readonly Option<long?> seed = verb.Option<long?>(
        "--seed",
        "Gives the same numbers on any number of threads [default: drawn and shown]",
        "N"
    );
    private readonly Option<int?> threads = verb.Option<int?>("--threads", "[default: one for each core]", "N");

    public long? Seed(ParseResult args) => args.GetValue(seed);

    public int? Threads(ParseResult args) => args.GetValue(threads);
}
