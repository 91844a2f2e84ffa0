package cli

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// patients has two numbers, a category, and an outcome that none of them separates. edit may change a row's cells.
func patients(header string, edit func(row int, cells []string)) string {
	text := header + "\n"
	for i := range 60 {
		cells := []string{fmt.Sprint(20 + i*7%31), fmt.Sprint(i * 5 % 13), string("abc"[i%3]), fmt.Sprint(i % 7 % 2)}
		edit(i, cells)
		text += strings.Join(cells, ",") + "\n"
	}
	return text
}

func patientsWith(row, column int, cell string) string {
	return patients("age,dose,ward,y", func(i int, cells []string) {
		if i%20 == row {
			cells[column] = cell
		}
	})
}

// patientsCoded rewrites a whole column.
func patientsCoded(column int, code func(row int, cell string) string) string {
	return patients("age,dose,ward,y", func(i int, cells []string) { cells[column] = code(i, cells[column]) })
}

func outcomes(no, yes string) string {
	return patientsCoded(3, func(_ int, cell string) string { return map[string]string{"0": no, "1": yes}[cell] })
}

var flagName = regexp.MustCompile(`--[a-z][a-z-]*`)

// checkAdvice demands that the command is refused, that each cure then works, and that the message
// holds no flag but those of the command and the cures.
func checkAdvice(t *testing.T, command string, cures ...string) {
	t.Helper()
	_, message := invokeLine(t, exitBadInput, command)
	tried := flagName.FindAllString(command+" "+strings.Join(cures, " "), -1)
	for _, flag := range flagName.FindAllString(message, -1) {
		if !slices.Contains(tried, flag) {
			t.Errorf("%s is advised but not tried: %s", flag, message)
		}
	}
	for _, cure := range cures {
		if !strings.Contains(message, flagName.FindString(cure)) {
			t.Errorf("%s is not advised: %s", cure, message)
		}
		invokeLine(t, exitOK, command+" "+cure)
	}
}

func TestAdviceAboutDataWorks(t *testing.T) {
	clean := patientsWith(-1, 0, "")
	const sparse = "1 1:1\n0 1:2\n1 1:3\n0 1:1\n2 1:2\n"
	for name, c := range map[string]struct {
		sites []string
		flags string
		cures []string
	}{
		"missing number": {[]string{patientsWith(3, 0, "")}, "", []string{"--missing drop", "--missing mean", "--ignore age"}},
		"missing level":  {[]string{patientsWith(3, 2, "NA")}, "", []string{"--missing drop", "--ignore ward", "--not-missing NA"}},
		"missing label":  {[]string{patientsWith(3, 3, "#NULL!")}, "--features age --label y", []string{"--missing drop", "--label dose"}},
		"chosen column":  {[]string{patientsWith(3, 0, "")}, "--features age,dose", []string{"--missing drop"}},
		"stray text":     {[]string{patientsWith(3, 1, "none")}, "--l2 1", []string{"--missing-values none --missing drop", "--categorical dose", "--ignore dose"}},
		"stray number":   {[]string{patientsWith(3, 2, "-9")}, "--missing drop", []string{"--missing-values -9", "--categorical ward", "--ignore ward"}},
		"stray label":    {[]string{patientsWith(3, 3, "lost")}, "--features age", []string{"--missing-values lost --missing drop", "--label dose"}},
		"unit":           {[]string{patientsWith(3, 1, "5%")}, "--l2 1", []string{"--categorical dose", "--ignore dose"}},
		"unclear comma":  {[]string{patientsWith(3, 1, `"1,234"`)}, "--l2 1", []string{"--decimal point", "--decimal comma", "--categorical dose", "--ignore dose"}},
		"unclear point":  {[]string{"x;y\n1.234;1\n2;3\n5;4\n"}, "", []string{"--decimal point", "--decimal comma"}},
		"unclear header": {[]string{"0,1,2\n5,6,7\n1,5,2\n3,1,1\n2,2,9\n"}, "", []string{"--header yes", "--header no"}},
		"ragged title":   {[]string{"Ward 3,2024,x\n" + strings.SplitN(clean, "\n", 2)[1]}, "--delimiter comma", []string{"--skip-lines 1"}},
		"code page":      {[]string{strings.Replace(clean, "age", "\xe3\xee\xf0\xee\xe4", 1)}, "", []string{"--encoding windows-1251"}},
		"identifier": {[]string{patientsCoded(2, func(i int, _ string) string { return fmt.Sprint("p", i) })},
			"--l2 1", []string{"--ignore ward", "--categorical ward"}},
		"near identifier": {[]string{patientsCoded(2, func(i int, _ string) string { return fmt.Sprint("p", min(i, 9)) })},
			"--l2 1", []string{"--ignore ward", "--categorical ward"}},
		"same name":         {[]string{strings.Replace(clean, "dose", "age", 1)}, "", []string{"--ignore age"}},
		"column absent":     {[]string{clean, strings.Replace(clean, "dose", "other", 1)}, "", []string{"--ignore dose,other"}},
		"kinds differ":      {[]string{clean, patientsCoded(2, func(i int, _ string) string { return fmt.Sprint(i % 3) })}, "", []string{"--categorical ward", "--ignore ward"}},
		"all dropped":       {[]string{patientsCoded(1, func(int, string) string { return "" })}, "--missing drop", []string{"--ignore dose"}},
		"three classes":     {[]string{clean}, "--label ward --loss logistic", []string{"--positive a", "--loss multinomial", "--label y"}},
		"text for counts":   {[]string{clean}, "--label ward --loss poisson", []string{"--loss multinomial", "--loss logistic --positive a", "--label dose"}},
		"unlike numbers":    {[]string{clean, outcomes("1", "2")}, "", []string{"--loss squares"}},
		"unlike words":      {[]string{outcomes("no", "yes"), outcomes("N", "Y")}, "--features age", []string{"--positive yes,Y", "--loss multinomial"}},
		"unlike, listed":    {[]string{outcomes("no", "yes"), outcomes("N", "Y")}, "--positive yes", []string{"--positive Y", "--categorical y"}},
		"unlike kinds":      {[]string{clean, outcomes("N", "Y")}, "--features age", []string{"--positive 1,Y", "--label dose"}},
		"not a proportion":  {[]string{patientsWith(3, 3, "2")}, "--loss logistic", []string{"--positive 1", "--loss squares"}},
		"gap in a formula":  {[]string{patientsWith(3, 0, "")}, "--formula y~log(age)", []string{"--missing drop", "--missing mean"}},
		"text in a formula": {[]string{patientsWith(3, 0, "old")}, "--formula y~log(age)", []string{"--missing-values old --missing drop"}},
		"LIBSVM missing":    {[]string{sparse + "NA 1:4\n"}, "", []string{"--missing drop"}},
		"LIBSVM classes":    {[]string{sparse}, "--loss logistic", []string{"--positive 1", "--loss squares"}},
		"LIBSVM unlisted":   {[]string{sparse}, "--positive 7", []string{"--positive 1"}},
		"LIBSVM one":        {[]string{"1 1:1\n1 1:2\n"}, "", nil},
		"LIBSVM dropped":    {[]string{"NA 1:1\n"}, "--missing drop", nil},
	} {
		t.Run(name, func(t *testing.T) {
			files, command := map[string]string{}, "sim "+c.flags
			for k, site := range c.sites {
				files[fmt.Sprint("site", k)], command = site, fmt.Sprint(command, " --data site", k)
			}
			inFolderWith(t, files)
			checkAdvice(t, command, c.cures...)
		})
	}
}

func TestAdviceAboutNewRowsWorks(t *testing.T) {
	inFolderWith(t, map[string]string{
		"fit": patientsWith(-1, 0, ""), "gap": patientsWith(3, 0, ""), "level": patientsWith(3, 2, "z"), "text": patientsWith(3, 0, "old"),
	})
	invokeLine(t, exitOK, "sim --data fit --out out")
	const predict = "predict --result out --data "
	checkAdvice(t, predict+"gap", "--missing drop", "--missing mean")
	checkAdvice(t, predict+"level", "--missing drop", "--missing mean")
	checkAdvice(t, predict+"text", "--missing-values old --missing drop")
	invokeLine(t, exitOK, "split --data fit --agents 2 --out shards")
	checkAdvice(t, "split --data fit --agents 2 --out shards", "--out other")
}

func TestFileFlagsReachShardsAndTheRecordedCommand(t *testing.T) {
	inFolderWith(t, map[string]string{"rows": strings.ReplaceAll(patientsWith(3, 0, "-999"), ",b,", ",NA,")})
	t.Setenv("PEEROPT_MISSING_VALUES", "-998,-999")
	invokeLine(t, exitOK, "sim --data rows --agents 2 --not-missing NA --missing drop --out first")
	invokeLine(t, exitOK, "split --data rows --agents 2 --not-missing NA --out shards")
	t.Setenv("PEEROPT_MISSING_VALUES", "")
	invoke(t, exitOK, append(resultIn(t, "first").Command[1:], "--out", "again")...)
	invokeLine(t, exitOK, "sim --data shards/site-0.csv --data shards/site-1.csv --missing drop --out sharded")
	for _, dir := range []string{"first", "again", "sharded"} {
		if r := resultIn(t, dir); r.DroppedRows != 3 || !slices.Equal(r.Features, []string{"age", "dose", "ward=a", "ward=c"}) {
			t.Errorf("%s: %d rows dropped, features %q", dir, r.DroppedRows, r.Features)
		}
	}
	if info, err := os.Stat("shards/site-0.csv"); runtime.GOOS != "windows" && (err != nil || info.Mode() != 0o600) {
		t.Errorf("a shard of a private file: %v, %v", info.Mode(), err)
	}
}
