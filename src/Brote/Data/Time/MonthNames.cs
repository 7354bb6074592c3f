namespace Brote.Data;

/// <summary>The months in the languages that files are published in.</summary>
internal static class MonthNames
{
    private const int MinLetters = 3;

    // An abbreviation belongs to the first language that has it. Slavic names come in both the nominative and the genitive.
    private static readonly string[][] Languages = Array.ConvertAll<string, string[]>(
        [
            "january february march april may june july august september october november december",
            "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
            "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
            "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
            "januar februar märz april mai juni juli august september oktober november dezember",
            "jänner feber mrz april mai juni juli august setiembre oktober november dezember",
            "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
            "januari februari maart april mei juni juli augustus september oktober november december",
            "januari februari mrt april maj juni juli augusti september oktober november desember",
            "januar februar marts april maj juni juli august september oktober november december",
            "gener febrer març abril maig juny juliol agost setembre octubre novembre desembre",
            "januari februari maret april mei juni juli agustus september oktober november desember",
            "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
            "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień",
            "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia",
            "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
            "ledna února března dubna května června července srpna září října listopadu prosince",
            "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta lokakuuta marraskuuta joulukuuta",
            "január február március április május június július augusztus szeptember október november december",
            "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
            "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
            "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
            "січня лютого березня квітня травня червня липня серпня вересня жовтня листопада грудня",
        ],
        Words.Of
    );

    /// <summary>The month from 1 to 12 that a word or its abbreviation names, or else 0.</summary>
    public static int Number(string word)
    {
        if (word.Length is < MinLetters or > 14 || !char.IsLetter(word[0]))
            return 0;
        var folded = Text.Fold(word).TrimEnd('.');
        foreach (var names in folded.Length < MinLetters ? [] : Languages)
        {
            if (names.Contains(folded))
                return Array.IndexOf(names, folded) + 1;
            var first = Array.FindIndex(names, name => name.StartsWith(folded, StringComparison.Ordinal));
            if (first >= 0 && first == Array.FindLastIndex(names, name => name.StartsWith(folded, StringComparison.Ordinal)))
                return first + 1;
        }
        return 0;
    }
}
