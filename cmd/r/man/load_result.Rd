\name{load_result}
\alias{load_result}
\alias{result_folder}
\alias{view_report}
\title{Reopen a result, find its folder, or show its report}
\description{
  A result is a list of data frames, one for each table that has rows, and prints its findings. \code{load_result} opens
  a finished folder, whether a package or the command line wrote it, and runs none of its code. \code{view_report} shows
  the report in the viewer of your editor, or else in a browser.
}
\usage{
load_result(folder)
result_folder(result)
view_report(result)
}
\arguments{
  \item{folder}{The path of a result folder.}
  \item{result}{What a study or \code{load_result} returned.}
}
\value{
  \code{load_result} returns a result. \code{result_folder} returns its path, or \code{NULL} after a call that writes no
  tables, such as a dry run. \code{view_report} returns the report's path, invisibly.
}
